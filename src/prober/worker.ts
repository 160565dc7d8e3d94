// Does a probe's assignments. What each comes to depends on nothing but the assignment and the
// lessons before it, so it does not matter which worker gets it.
import { Random } from "./generate/random.ts";
import { Knowledge } from "./knowledge/knowledge.ts";
import type { Selection } from "./knowledge/selection.ts";
import { type CheckScript, reduce } from "./reduce/reducing.ts";
import type { Sandbox } from "./sandbox/sandbox.ts";
import { open, study, wander } from "./search/exploring.ts";
import { force } from "./search/forcing.ts";
import { FUEL, type Line, Session } from "./search/session.ts";
import { Trials } from "./search/trials.ts";
import type { Assignment, Harvest } from "./work.ts";

export class ProbeWorker {
  readonly #knowledge: Knowledge;

  constructor(
    private readonly sandbox: Sandbox,
    selection: Selection,
    private readonly check: CheckScript,
  ) {
    const { installed } = sandbox;
    this.#knowledge = new Knowledge(installed.surface, selection, installed.counters.size);
    installed.isTypeKnown = (name) => this.#knowledge.types.has(name);
  }

  perform({ lessons, work, seeds, runs }: Assignment, line: Line): Promise<Harvest> {
    const { sandbox } = this;
    const knowledge = this.#knowledge;
    for (const lesson of lessons) {
      knowledge.learn(lesson);
      if (lesson.kind === "preload") sandbox.preload(lesson.names);
    }
    return knowledge.tentatively(async () => {
      sandbox.clean();
      sandbox.cost = 0;
      const session = new Session(sandbox, knowledge, new Random(...seeds), line);
      const trials = new Trials(session, runs);
      for (const item of work) {
        line.beat();
        trials.allow(Infinity);
        if (item.kind === "open") open(session, trials, item.target);
        else if (item.kind === "try") trials.all(item.programs, FUEL.given);
        else if (item.kind === "study") study(session, trials, item.entry);
        else if (item.kind === "wander") wander(session, trials);
        else if (item.kind === "force") force(session, item.entry);
        else
          session.harvest.verdicts.push([
            item.candidate.key,
            await reduce(session, item.candidate, this.check),
          ]);
      }
      trials.endBatch();
      session.harvest.cost = sandbox.cost;
      return session.harvest;
    });
  }
}
