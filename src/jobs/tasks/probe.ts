// A worker's part in a probe. One opens it; then each joins, does assignments, and leaves.
import { UsageError } from "../../base/errors.ts";
import { compiledCalls, type KeyedCall } from "../../checker/faults/calls.ts";
import { findingKey } from "../../checker/findings/findings.ts";
import { Counters, mergeHits } from "../../checker/reach/counters.ts";
import { OutsideWorld } from "../../checker/support/outside-world.ts";
import type { Selection } from "../../prober/knowledge/selection.ts";
import type { Surface } from "../../prober/knowledge/surface.ts";
import type { Program } from "../../prober/program/nodes.ts";
import { Sandbox } from "../../prober/sandbox/sandbox.ts";
import { recordCalls } from "../../prober/seeds/program.ts";
import { lifeOfModule } from "../../prober/study/modules.ts";
import type { Assignment, Confirmed, Harvest } from "../../prober/work.ts";
import { ProbeWorker } from "../../prober/worker.ts";
import type { Output } from "../../runtime/output.ts";
import type { CheckOptions, ProbeOptions, Sent } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { checkBuilt, type Ending, type PlainRun, runWatched } from "./check.ts";
import { exploreTask } from "./explore.ts";
import { streamsFor } from "./session.ts";
import { startWatched, type WatchedSupplies, watchedSupplies } from "./watched.ts";

/** What a reproducer is called in its finding. */
const SCRIPT = "reproducer.py";
const SECONDS_TO_CONFIRM = 20;
/** A guest that is stuck where it burns no fuel costs its worker, after this long. */
const SECONDS_STUCK = 10;
const BEAT_MILLISECONDS = 500;

/** Only the build's options matter to a run of the probe's own. */
function ownOptions({ cwd, pyodide, env, libraries }: ProbeOptions): Sent<CheckOptions> {
  return { cwd, pyodide, env, libraries, isOffline: true, streamOutput: false };
}

function scriptRun(options: ProbeOptions, supplies: WatchedSupplies, script: string) {
  const files = { ...supplies.files, [SCRIPT]: script };
  const run = {
    ...ownOptions(options),
    files,
    script: SCRIPT,
    timeout: options.timeout ?? SECONDS_TO_CONFIRM,
  };
  return { run, supplies: { ...supplies, files } };
}

async function checkScript(
  options: ProbeOptions,
  built: WatchedSupplies,
  reproducer: string,
  how: CheckOptions,
  emit: Emit,
): Promise<PlainRun & { confirmed: Confirmed[] }> {
  const { run, supplies } = scriptRun(options, built, reproducer);
  const checked = await checkBuilt(
    { ...run, ...how },
    supplies,
    (event) => event.type === "deadline" && emit(event),
  );
  const confirmed = checked.findings.map((finding) => ({
    finding: { ...finding, reproducer },
    ...checked.ties?.get(findingKey(finding)),
  }));
  return { ...checked, confirmed };
}

export interface Opened {
  supplies: WatchedSupplies;
  /** The modules that can be imported, and why each of the others cannot. */
  modules: string[];
  failures: [module: string, traceback: string][];
  /** What importing them comes to. */
  confirmed: Confirmed[];
  unwatched: string[];
  inLibraries: string[];
  hits: Uint32Array;
  forced: Harvest["forced"];
}

export async function openProbeTask(options: Sent<ProbeOptions>, emit: Emit): Promise<Opened> {
  const supplies = await watchedSupplies(options, emit, { traced: true });
  const hits = new Uint32Array(new Counters(supplies.extensions).size);
  if (hits.length === 0)
    throw new UsageError(
      "a probe needs the sources of an extension, and these modules are built already",
    );
  const forced: Harvest["forced"] = { attempts: 0, planned: [], reached: [], failed: [] };
  const opened: Opened = {
    supplies,
    modules: [],
    failures: [],
    confirmed: [],
    unwatched: [],
    inLibraries: [],
    hits,
    forced,
  };
  const faults = options.faults && (options.shard?.index ?? 1) === 1;
  const known = new Set<string>();
  const check = async (script: string, how: CheckOptions) => {
    const checked = await checkScript(
      options,
      supplies,
      script,
      { ...how, countLines: true },
      emit,
    );
    mergeHits(hits, checked.counted!.hits);
    opened.inLibraries.push(...checked.inLibraries);
    opened.confirmed.push(
      ...checked.confirmed.filter(
        ({ finding }) => !known.has(findingKey(finding)) && known.add(findingKey(finding)),
      ),
    );
    return checked;
  };
  for (const { name } of supplies.extensions) {
    const [importing, ...unloading] = lifeOfModule(name);
    const { exitCode, stderr, unwatched, discovery } = await check(importing, { faults });
    opened.unwatched.push(...unwatched);
    if (exitCode !== 0) {
      opened.failures.push([name, stderr]);
      continue;
    }
    opened.modules.push(name);
    for (const script of unloading) await check(script, {});
    if (!discovery?.plan.length) continue;

    const explored = await exploreTask(
      { options: scriptRun(options, supplies, importing).run, discovery },
      () => {},
    );
    mergeHits(hits, explored.hits);
    forced.attempts += explored.attempts;
    forced.reached.push(...discovery.reached, ...explored.reached);
    forced.failed.push(...explored.failed);
    for (const { finding } of explored.found)
      if (!known.has(findingKey(finding)))
        await check(importing, { replay: finding.fault!.replay });
  }
  return opened;
}

export interface Recorded extends Output, Ending {
  programs: Program[];
  /** The keys of the program's own findings. */
  findings: string[];
}

/** Runs the user's program, and writes down its calls of the extensions. */
export async function recordTask(
  { options, opened }: { options: Sent<ProbeOptions>; opened: Joining["opened"] },
  emit: Emit,
): Promise<Recorded> {
  const streams = streamsFor(options, emit);
  const checker = await startWatched(options, opened.supplies, streams, {
    world: new OutsideWorld(),
  });
  const programs = await recordCalls(checker, opened.modules);
  const ending = runWatched(checker, options, emit);
  return {
    ...streams.take(),
    ...ending,
    programs,
    findings: [...checker.collector.distinct().keys()],
  };
}

let joined: { worker: ProbeWorker; emit: Emit; halt: Joining["halt"] } | undefined;

export interface Joining {
  options: ProbeOptions;
  opened: Pick<Opened, "supplies" | "modules">;
  selection: Selection;
  /** The campaign sets this to 1 to cut assignments short. It is missing where memory cannot be shared. */
  halt?: Int32Array;
}

export async function joinProbeTask(
  { options, opened, selection, halt }: Joining,
  emit: Emit,
): Promise<{ surface: Surface; calls: KeyedCall[] }> {
  const { supplies, modules } = opened;
  const world = new OutsideWorld({ clock: [], input: [] });
  // Its machine is its own, since the one that the worker keeps is for confirming.
  const checker = await startWatched(
    { ...ownOptions(options), lastJob: true },
    supplies,
    world.streams(),
    { world },
  );
  const sandbox = await Sandbox.start(checker, world, modules);
  const worker = new ProbeWorker(sandbox, selection, async (script, how) => {
    const { confirmed, discovery } = await checkScript(
      options,
      supplies,
      script,
      how,
      joined!.emit,
    );
    return { confirmed, plan: discovery?.plan ?? [] };
  });
  joined = { worker, emit, halt };
  return { surface: sandbox.installed.surface, calls: compiledCalls(checker) };
}

export function probeTask(assignment: Assignment, emit: Emit): Promise<Harvest> {
  let last = -Infinity;
  joined!.emit = emit;
  const { worker, halt } = joined!;
  return worker.perform(assignment, {
    beat() {
      if (performance.now() - last < BEAT_MILLISECONDS) return;
      last = performance.now();
      emit({ type: "deadline", seconds: SECONDS_STUCK });
    },
    isHalted: () => halt !== undefined && Atomics.load(halt, 0) === 1,
  });
}

export function leaveProbeTask(_: object): void {
  joined = undefined;
}
