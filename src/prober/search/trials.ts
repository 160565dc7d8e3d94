// Runs programs in batches, and follows up whatever is new: a finding, a suspected leak, or code.
import type { Feature } from "../knowledge/knowledge.ts";
import type { Program } from "../program/nodes.ts";
import { targetOf } from "../program/tree.ts";
import { isolate } from "../reduce/shrink.ts";
import type { Outcome } from "../sandbox/sandbox.ts";
import { candidateKey } from "../work.ts";
import { keep } from "./keeping.ts";
import { FUEL, fuelAfter, type Session } from "./session.ts";

/** The interpreter is rewound, and searched for leaks, after so many programs. */
const BATCH = 400;
const TRIES_TO_ISOLATE = 3;
const COST_TO_ISOLATE = 10e6;
/** A run that was this deep when it was stopped may be on its way to a stack overflow. */
const DEEP_RECURSION = 150;

export class Trials {
  #suspects = 0;
  #costLimit = Infinity;

  constructor(
    private readonly session: Session,
    /** How many programs may be tried. */
    private readonly allowed: number,
  ) {}

  get isOver(): boolean {
    const { harvest, sandbox, line } = this.session;
    return harvest.runs >= this.allowed || sandbox.cost > this.#costLimit || line.isHalted();
  }

  /** The trials from here on may cost this much. */
  allow(cost: number): void {
    this.#costLimit = this.session.sandbox.cost + cost;
  }

  all(programs: Iterable<Program | undefined>, fuel: number): void {
    for (const program of programs) {
      if (this.isOver) return;
      if (program?.length) this.one(program, fuel);
    }
  }

  /** Also says whether the program reached anything new. */
  one(program: Program, usualFuel: number): Outcome & { isNew: boolean } {
    const { session } = this;
    const { sandbox, knowledge, harvest } = session;
    if (sandbox.history.length >= BATCH) this.endBatch();
    if (++harvest.runs % 32 === 0) session.line.beat();
    if (sandbox.isSpent || sandbox.history.length === 0) this.#suspects = 0;
    const callsBefore = sandbox.calls;
    let fuel = usualFuel;
    let outcome = sandbox.run(program, fuel);
    harvest.calls += sandbox.calls - callsBefore;
    let unhit = session.noteHits(outcome.features);
    if (outcome.ending === "exhausted") {
      const target = targetOf(program[outcome.ends.length] ?? program.at(-1)!) ?? "";
      const mayOverflow = outcome.depth > DEEP_RECURSION && session.claim(`deep ${target}`, 3);
      const needsMore =
        outcome.blocks > fuel / 2 &&
        !knowledge.examples.has(target) &&
        session.claim(`slow ${target}`, 3);
      if (unhit.length === 0 && !mayOverflow && !needsMore) return { ...outcome, isNew: false };
      session.line.beat();
      outcome = sandbox.run(program, FUEL.generous);
      unhit = [...unhit, ...session.noteHits(outcome.features)];
      fuel = fuelAfter(outcome.cost);
      this.#noteImports();
      if (outcome.ending === "exhausted" && outcome.blocks > FUEL.generous / 4)
        harvest.cutShort.push(target);
    }
    const history = sandbox.history;
    // What needed earlier programs last time probably does again, unless there were none.
    const isFresh = (each: Feature) =>
      !knowledge.isSeen(each) && (history.length === 1 || !knowledge.claims(`elusive ${each}`));
    const fresh = {
      finished: () => outcome.features.filter(isFresh),
      damage: () => unhit,
      exhausted: () => [],
    }[outcome.ending]();
    const keys = session.wanted(outcome.findings);
    const isSuspect = outcome.ending === "finished" && this.#hasNewSuspect();
    const earlier = keys.length > 0 ? [...history] : [];
    if (fresh.length > 0) keep(session, program, outcome, fuel, fresh);
    if (keys.length > 0 || isSuspect) this.#examine(program, fuel);
    for (const key of keys) this.#isolate(key, earlier);
    return { ...outcome, isNew: fresh.length > 0 };
  }

  #noteImports(): void {
    const names = this.session.sandbox.importedSince();
    if (names) this.session.learn({ kind: "preload", names });
  }

  #hasNewSuspect(): boolean {
    const { session } = this;
    const { suspects } = session.sandbox.checker.collector;
    if (suspects.size === this.#suspects) return false;
    const added = [...suspects.values()].slice(this.#suspects).map(({ finding }) => finding);
    this.#suspects = suspects.size;
    return session.wanted(added).some((key) => session.claim(`suspect ${key}`, TRIES_TO_ISOLATE));
  }

  #examine(program: Program, fuel: number): void {
    const { session } = this;
    for (const key of session.wanted(session.examine(program, fuel).findings))
      session.propose({ key, program, fuel });
  }

  /** Looks among the programs of a batch for those that give a finding together. */
  #isolate(key: string, history: readonly Program[]): void {
    const { session } = this;
    if (!session.knowledge.isWanted(key) || !session.claim(`isolate ${key}`, TRIES_TO_ISOLATE))
      return;
    const fuel = FUEL.generous;
    const limit = session.sandbox.cost + COST_TO_ISOLATE;
    const shows = (program: Program) =>
      session.sandbox.cost < limit &&
      session.examine(program, fuel).findings.map(candidateKey).includes(key);
    const program = isolate(history, shows);
    if (program)
      session.propose({ key, program, fuel: fuelAfter(session.examine(program, fuel).cost) });
  }

  endBatch(): void {
    const { session } = this;
    const { sandbox } = session;
    const { history } = sandbox;
    if (sandbox.isSpent || history.length === 0) return;
    this.#noteImports();
    const { features, findings } = sandbox.finish();
    session.noteHits(features);
    for (const key of session.wanted(findings)) this.#isolate(key, history);
    sandbox.rewind();
  }
}
