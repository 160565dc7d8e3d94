import { UsageError } from "../../base/errors.ts";
import { Workspace } from "../../base/workspace.ts";
import type { Checker } from "../../checker/checker.ts";
import type { Ties } from "../../checker/collect/cascades.ts";
import { CRASH_REASONS } from "../../checker/collect/crashes.ts";
import { compiledCalls, type KeyedCall } from "../../checker/faults/calls.ts";
import { countPolls, type Polls } from "../../checker/faults/explorer.ts";
import {
  armFault,
  discoverFaults,
  parseReplay,
  type PlannedFault,
  withFault,
} from "../../checker/faults/plan.ts";
import {
  type Finding,
  findingKey,
  type History,
  type Report,
} from "../../checker/findings/findings.ts";
import { Counters } from "../../checker/reach/counters.ts";
import { recordHistory } from "../../checker/trace/history.ts";
import { OutsideWorld, type Recording } from "../../checker/support/outside-world.ts";
import { CrashError } from "../../runtime/errors.ts";
import type { Output } from "../../runtime/output.ts";
import { requireProgram } from "../../runtime/program.ts";
import type { CheckOptions, RunOptions, Sent } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { neverImported, runToEnd, streamsFor, withHeadStart } from "./session.ts";
import { startUnseen, startWatched, type WatchedSupplies, watchedSupplies } from "./watched.ts";

/** What the workers that force failures need from the plain run. */
export interface Discovery {
  supplies: WatchedSupplies;
  recording: Recording;
  plan: PlannedFault[];
  polls: Polls;
  /** The keys of its findings, and of leaks that it suspected and saw released later. */
  known: string[];
  reached: string[];
  calls: KeyedCall[];
}

export type Ending = Pick<Report, "exitCode" | "tests" | "inconclusive">;

export interface PlainRun extends Output, Ending {
  findings: Finding[];
  /** By each finding's key. */
  ties?: Map<string, Ties>;
  unwatched: string[];
  /** The keys of the findings that are left out. */
  inLibraries: string[];
  history?: History;
  discovery?: Discovery;
  counted?: { counters: Pick<Counters, "units">; hits: Uint32Array };
}

/** Why the run proves nothing, if that is so. */
function doubtAbout(checker: Checker, { exitCode, tests }: Ending): string | undefined {
  const { interpreter, runtime } = checker.guest;
  if (tests && tests.passed + tests.failed === 0) return "no test ran";
  const wasCalled = runtime.wasCalled() || checker.unwatchedModules().length > 0;
  if (wasCalled || interpreter.setup.extensions.length === 0) return undefined;
  if (tests) return "no test called the extension";
  return exitCode
    ? "the program failed before it called the extension"
    : neverImported(interpreter);
}

/** Those of its findings so far, and of the leaks that it suspects. */
const knownKeys = ({ collector }: Checker): string[] => [
  ...collector.findings.keys(),
  ...[...collector.suspects.values()].map(({ finding }) => findingKey(finding)),
];

/** Runs the program, and then looks for leaks. */
export function runWatched(checker: Checker, options: RunOptions, emit: Emit): Ending {
  checker.script = options.script;
  checker.surviveCrashes();
  const { crash, ...ending } = runToEnd(checker.guest.interpreter, options, emit);
  const inconclusive = crash ? undefined : doubtAbout(checker, ending);
  if (crash && CRASH_REASONS.includes(crash.reason)) {
    const message =
      "a crash left the interpreter itself damaged, so the rest of the program did not run";
    emit({ type: "warning", diagnostic: { severity: "warning", message } });
  }
  try {
    if (!crash) checker.findLeaks();
  } catch (error) {
    // The program damaged what the search reads, which the crash's finding now says.
    if (!(error instanceof CrashError)) throw error;
  }
  return { ...ending, ...(inconclusive && { inconclusive }) };
}

export async function checkTask(options: Sent<CheckOptions>, emit: Emit): Promise<PlainRun> {
  requireProgram(new Workspace(options), options);
  if (options.replay !== undefined) parseReplay(options.replay);
  const supplies = await watchedSupplies(options, emit, { traced: options.countLines });
  return checkBuilt(options, await withHeadStart(options, supplies), emit);
}

export async function checkBuilt(
  options: Sent<CheckOptions>,
  supplies: WatchedSupplies,
  emit: Emit,
): Promise<PlainRun> {
  const replay = options.replay === undefined ? undefined : parseReplay(options.replay);
  const explores = options.faults && !replay;
  const streams = streamsFor(options, emit);
  const world = new OutsideWorld(explores || replay ? "record" : undefined);
  const checker = await startWatched(options, supplies, world.streams(streams), { world });

  const discovered = explores
    ? { ...discoverFaults(checker), polls: countPolls(checker) }
    : undefined;
  const forced = replay && armFault(checker, replay, replay.persistent);
  const stopHistory = options.history ? recordHistory(checker) : undefined;
  const unforced = new Set<string>();
  if (forced) {
    const { failed } = checker.listeners;
    checker.listeners.failed = (...args) => {
      if (!forced()) for (const key of knownKeys(checker)) unforced.add(key);
      failed!(...args);
    };
  }
  const began = performance.now();
  const ending = runWatched(checker, options, emit);
  const seconds = (performance.now() - began) / 1000;
  await checker.guest.interpreter.bytecode?.save();

  const { collector, guest } = checker;
  const counters = options.countLines ? new Counters(supplies.extensions) : undefined;
  const fault = forced?.();
  if (forced && !fault) {
    throw new UsageError(
      `the program never reached the failure ${options.replay}; it or the extension has changed since`,
    );
  }
  const findings = [...collector.distinct().values()];
  const run: PlainRun = {
    ...streams.take(),
    ...ending,
    findings,
    ties: new Map(findings.map(findingKey).map((key) => [key, collector.tiesOf(key)])),
    unwatched: [
      ...checker.unwatchedModules().map((name) => `the module ${name}`),
      ...collector.unwatched,
    ],
    inLibraries: [...collector.inLibraries],
    history: stopHistory?.(),
    counted: counters && { counters, hits: counters.read(guest) },
    discovery: discovered && {
      supplies,
      recording: world.recording,
      plan: discovered.plan,
      polls: { ...discovered.polls },
      known: knownKeys(checker),
      reached: [...discovered.reached],
      calls: compiledCalls(checker),
    },
  };
  const isForced = (finding: Finding) => !unforced.has(findingKey(finding));
  if (!fault || !findings.some(isForced)) return run;

  // Only a run without the failure can tell which of the later findings are not its doing.
  if (!options.allowWrite) {
    const plain = (await startUnseen(options, supplies, world.recording)).checker;
    runWatched(plain, { ...options, timeout: options.timeout ?? 10 * (seconds + 1) }, () => {});
    for (const key of plain.collector.findings.keys()) unforced.add(key);
  }
  const blamed = findings.map((finding) =>
    isForced(finding) ? withFault(finding, fault) : finding,
  );
  return { ...run, findings: blamed };
}
