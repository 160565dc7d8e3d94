// A worker's part in a probe. One opens it; then each joins, does assignments, and leaves.
import { compiledCalls, type KeyedCall } from "../../checker/faults/calls.ts";
import { type Finding, findingKey } from "../../checker/findings/findings.ts";
import { Counters, mergeHits } from "../../checker/reach/counters.ts";
import { OutsideWorld } from "../../checker/support/outside-world.ts";
import type { Feature } from "../../prober/knowledge/knowledge.ts";
import type { Selection } from "../../prober/knowledge/selection.ts";
import type { Surface } from "../../prober/knowledge/surface.ts";
import { Sandbox } from "../../prober/sandbox/sandbox.ts";
import type { Assignment, Confirmed, Harvest } from "../../prober/work.ts";
import { ProbeWorker } from "../../prober/worker.ts";
import type { CheckOptions, ProbeOptions, Sent } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { checkBuilt, type PlainRun } from "./check.ts";
import { exploreTask } from "./explore.ts";
import { startWatched, type WatchedSupplies, watchedSupplies } from "./watched.ts";

/** What a reproducer is called in its finding. */
const SCRIPT = "reproducer.py";
const SECONDS_TO_CONFIRM = 20;
/** A guest that is stuck where it burns no fuel costs its worker, after this long. */
const SECONDS_STUCK = 10;
const BEAT_MILLISECONDS = 500;

/** Only the build's options matter to a run of the probe's own. */
function ownOptions({ cwd, pyodide, env }: ProbeOptions): Sent<CheckOptions> {
  return { cwd, pyodide, env, isOffline: true, streamOutput: false };
}

function scriptRun(options: ProbeOptions, supplies: WatchedSupplies, script: string) {
  const files = { ...supplies.files, [SCRIPT]: script };
  const run = { ...ownOptions(options), files, script: SCRIPT, timeout: options.timeout ?? SECONDS_TO_CONFIRM };
  return { run, supplies: { ...supplies, files } };
}

function checkScript(options: ProbeOptions, built: WatchedSupplies, script: string, how: CheckOptions, emit: Emit): Promise<PlainRun> {
  const { run, supplies } = scriptRun(options, built, script);
  return checkBuilt({ ...run, ...how }, supplies, (event) => event.type === "deadline" && emit(event));
}

export interface Opened {
  supplies: WatchedSupplies;
  /** The modules that can be imported, and why each of the others cannot. */
  modules: string[];
  failures: [module: string, traceback: string][];
  /** What importing them comes to. */
  confirmed: Confirmed[];
  unwatched: string[];
  hits: Uint32Array;
  forced: Harvest["forced"];
}

export async function openProbeTask(options: Sent<ProbeOptions>, emit: Emit): Promise<Opened> {
  const supplies = await watchedSupplies(options, emit, { traced: true });
  const hits = new Uint32Array(new Counters(supplies.extensions).size);
  const forced: Harvest["forced"] = { attempts: 0, planned: [], reached: [], failed: [] };
  const opened: Opened = { supplies, modules: [], failures: [], confirmed: [], unwatched: [], hits, forced };
  const faults = options.faults && (options.shard?.index ?? 1) === 1;
  for (const { name } of supplies.extensions) {
    const reproducer = `import ${name}\n`;
    const check = (how: CheckOptions) => checkScript(options, supplies, reproducer, how, emit);
    const { findings, exitCode, stderr, unwatched, counted, discovery } = await check({ faults, countLines: true });
    const known = new Set(findings.map(findingKey));
    const add = (finding: Finding) => opened.confirmed.push({ finding: { ...finding, reproducer } });
    findings.forEach(add);
    opened.unwatched.push(...unwatched);
    mergeHits(hits, counted!.hits);
    if (exitCode === 0) opened.modules.push(name);
    else opened.failures.push([name, stderr]);
    if (!discovery?.plan.length || exitCode !== 0) continue;

    const explored = await exploreTask({ options: scriptRun(options, supplies, reproducer).run, discovery }, () => {});
    mergeHits(hits, explored.hits);
    forced.attempts += explored.attempts;
    forced.reached.push(...discovery.reached, ...explored.reached);
    forced.failed.push(...explored.failed);
    for (const { finding } of explored.found) {
      const key = findingKey(finding);
      const replayed = known.has(key) ? [] : (await check({ replay: finding.fault!.replay })).findings;
      const again = replayed.find((each) => findingKey(each) === key);
      if (again && known.add(key)) add(again);
    }
  }
  return opened;
}

let joined: { worker: ProbeWorker; emit: Emit } | undefined;

export interface Joining {
  options: ProbeOptions;
  opened: Pick<Opened, "supplies" | "modules">;
  selection: Selection;
}

export async function joinProbeTask({ options, opened, selection }: Joining, emit: Emit): Promise<{ surface: Surface; reached: Feature[]; calls: KeyedCall[] }> {
  const { supplies, modules } = opened;
  const world = new OutsideWorld({ clock: [], input: [] });
  // Its machine is its own, since the one that the worker keeps is for confirming.
  const checker = await startWatched({ ...ownOptions(options), lastJob: true }, supplies, world.streams(), { world });
  const sandbox = await Sandbox.start(checker, world, modules);
  const worker = new ProbeWorker(sandbox, selection, async (script, how) => {
    const { findings, discovery } = await checkScript(options, supplies, script, how, joined!.emit);
    return { findings, plan: discovery?.plan ?? [] };
  });
  joined = { worker, emit };
  return { surface: sandbox.surface, reached: sandbox.imported, calls: compiledCalls(checker.guest.sites) };
}

export function probeTask(assignment: Assignment, emit: Emit): Promise<Harvest> {
  let last = -Infinity;
  joined!.emit = emit;
  return joined!.worker.perform(assignment, () => {
    if (performance.now() - last < BEAT_MILLISECONDS) return;
    last = performance.now();
    emit({ type: "deadline", seconds: SECONDS_STUCK });
  });
}

export function leaveProbeTask(_: object): void {
  joined = undefined;
}
