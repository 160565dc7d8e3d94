import type { Attempted } from "../../checker/faults/causes.ts";
import { Explorer, rankOf } from "../../checker/faults/explorer.ts";
import { armFault, withFault } from "../../checker/faults/plan.ts";
import { findingKey } from "../../checker/findings/findings.ts";
import { Counters } from "../../checker/reach/counters.ts";
import type { CheckOptions } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { type Discovery, runWatched } from "./check.ts";
import { runToEnd } from "./session.ts";
import { startUnseen } from "./watched.ts";

const PROGRESS_MILLISECONDS = 100;
// A hint that two real runs did not bear out is left at that.
const RUNS_PER_HINT = 2;

export interface Exploration {
  found: Attempted[];
  inLibraries: string[];
  reached: string[];
  failed: string[];
  attempts: number;
  forced: number;
  /** Empty unless the build is traced. */
  hits: Uint32Array;
}

/** Forces the failures of `discovery.plan`. The program runs again for it, unseen. */
export async function exploreTask(
  { options, discovery }: { options: CheckOptions; discovery: Discovery },
  emit: Emit,
): Promise<Exploration> {
  const { supplies, recording, plan, polls } = discovery;
  const known = new Set(discovery.known);
  const quietly: Emit = () => {};
  const start = () => startUnseen(options, supplies, recording);

  let lastTold = 0;
  const { checker, world } = await start();
  const counters = new Counters(supplies.extensions);
  const hits = new Uint32Array(counters.size);
  const count = () => void (counters.size > 0 && counters.read(checker.guest, hits));
  const tell = (forced: number) => {
    if (performance.now() - lastTold < PROGRESS_MILLISECONDS) return;
    lastTold = performance.now();
    emit({
      type: "progress",
      progress: { message: "Forcing failures", fraction: forced / plan.length },
    });
  };
  const explorer = new Explorer(checker, world, plan, known, polls, tell, count);
  checker.surviveCrashes();
  // The plain run kept to the time limit, and each attempt has a limit of its own.
  runToEnd(checker.guest.interpreter, { ...options, timeout: undefined }, quietly);

  const { found } = explorer;
  const runs = new Map<string, number>();
  for (const { fault, persistent, key } of explorer.hints) {
    runs.set(key, (runs.get(key) ?? 0) + 1);
    if (runs.get(key)! > RUNS_PER_HINT || found.some(({ finding }) => findingKey(finding) === key))
      continue;
    const real = (await start()).checker;
    const forced = armFault(real, fault, persistent);
    runWatched(real, options, quietly);
    // How the program itself copes with an exception that it did not expect is not the extension's doing.
    const confirmed = [...real.collector.distinct()].filter(
      ([name, { kind }]) => !known.has(name) && kind !== "timeout",
    );
    for (const [, finding] of forced() ? confirmed : []) {
      found.push({ finding: withFault(finding, forced()!), rank: rankOf(fault, persistent) });
    }
  }
  const { reached, failed, attempts, forced } = explorer;
  const inLibraries = [...explorer.inLibraries];
  return { found, inLibraries, reached: [...reached], failed: [...failed], attempts, forced, hits };
}
