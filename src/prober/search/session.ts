// What the parts of one assignment share.
import type { Finding } from "../../checker/findings/findings.ts";
import type { Random } from "../generate/random.ts";
import {
  counterOf,
  type Feature,
  type Knowledge,
  type Lesson,
  OPENS_CAPSULES,
} from "../knowledge/knowledge.ts";
import type { Program } from "../program/nodes.ts";
import type { Heard } from "../sandbox/heard.ts";
import type { Outcome, Sandbox } from "../sandbox/sandbox.ts";
import type { Study } from "../study/study.ts";
import { type Candidate, candidateKey, Harvest } from "../work.ts";

/** What a run may burn: as a rule, if it was not made up, and when it has shown that it needs more. */
export const FUEL = { usual: 30_000, given: 300_000, generous: 4_000_000 };

/** Enough for a variation of a program that burnt this much. */
export const fuelAfter = (cost: number): number =>
  Math.min(Math.max(FUEL.usual, 3 * cost), FUEL.generous);

/** A worker's line to its campaign, while it is busy. */
export interface Line {
  /** Called often, for as long as the guest is not stuck. */
  beat(): void;
  /** The search is to end now. */
  isHalted(): boolean;
}

export class Session implements Study {
  readonly harvest = new Harvest();

  constructor(
    readonly sandbox: Sandbox,
    readonly knowledge: Knowledge,
    readonly random: Random,
    readonly line: Line,
  ) {}

  learn(lesson: Lesson): boolean {
    const isNews = this.knowledge.learn(lesson);
    if (isNews) this.harvest.lessons.push(lesson);
    return isNews;
  }

  claim(key: string, times = 1): boolean {
    return this.knowledge.claims(key) < times && this.learn({ kind: "claim", key });
  }

  /** Returns those of the features whose counters no run had hit. */
  noteHits(features: readonly Feature[]): Feature[] {
    const { hits } = this.knowledge;
    const fresh = features.filter((feature) => !hits[counterOf(feature)]);
    if (fresh.length > 0)
      this.learn({ kind: "hits", counters: [...new Set(fresh.map(counterOf))] });
    return fresh;
  }

  /** Takes in what is worth knowing beyond the one program. */
  absorb({ signatures, results, words, numbers, references, functions }: Heard): void {
    if ([...functions].some((name) => /^PyCapsule_(?:Get|IsValid)/.test(name)))
      this.claim(OPENS_CAPSULES);
    for (const [target, signature] of signatures) {
      if (this.knowledge.operations.get(target)?.origin === "parsed")
        this.learn({ kind: "signature", target, signature });
    }
    for (const { type, part, text } of results) {
      for (const facts of [type, part?.type])
        if (facts?.members) this.learn({ kind: "type", facts });
      if (text) this.learn({ kind: "word", value: text });
    }
    const pools = [
      ["word", words],
      ["number", numbers],
      ["reference", references],
    ] as const;
    for (const [kind, values] of pools)
      for (const value of [...values].slice(-20)) this.learn({ kind, value });
  }

  /** The findings of a program on its own, with the leaks that it leaves. */
  examine(program: Program, fuel: number, { seeksLeaks = true } = {}): Outcome {
    const { sandbox } = this;
    this.line.beat();
    sandbox.clean();
    const outcome = sandbox.run(program, fuel);
    if (outcome.ending !== "finished" || !seeksLeaks) return outcome;
    const last = sandbox.finish();
    return {
      ...outcome,
      features: [...outcome.features, ...last.features],
      findings: [...outcome.findings, ...last.findings],
    };
  }

  wanted(findings: readonly Finding[]): string[] {
    return findings.map(candidateKey).filter((key) => this.knowledge.isWanted(key));
  }

  propose(candidate: Candidate): void {
    if (
      this.knowledge.allows(candidate.program) &&
      this.knowledge.learn({ kind: "wanted", key: candidate.key, isWanted: false })
    )
      this.harvest.candidates.push(candidate);
  }
}
