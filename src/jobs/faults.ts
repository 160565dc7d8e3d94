import { platform } from "#platform";
import { isInShard } from "../base/shard.ts";
import { loadApiTable } from "../checker/abi/api-table.ts";
import { type Attempted, foldCauses } from "../checker/faults/causes.ts";
import { fallibleCalls, plannedCall } from "../checker/faults/calls.ts";
import type { PlannedFault } from "../checker/faults/plan.ts";
import { type Coverage, type Finding, findingKey } from "../checker/findings/findings.ts";
import { performJob, sendable } from "./client.ts";
import type { CheckOptions } from "./options.ts";
import type { Discovery } from "./tasks/check.ts";

// Below this, starting another interpreter costs more than it saves.
const FAULTS_PER_WORKER = 200;

/** By site, so that every shard of a matrix agrees, even if their runs differ a little. */
function ownShard(plan: PlannedFault[], shard: NonNullable<CheckOptions["shard"]>): PlannedFault[] {
  return plan.filter(({ site }) => isInShard(site, shard));
}

/** An entry's failures stay together, since they share a checkpoint. */
function divide(plan: PlannedFault[], workers: number): PlannedFault[][] {
  const parts: PlannedFault[][] = Array.from({ length: workers }, () => []);
  const partOf = new Map<string, PlannedFault[]>();
  for (const fault of plan) {
    const key = `${fault.entered} ${fault.entry}`;
    if (!partOf.has(key))
      partOf.set(
        key,
        parts.reduce((least, part) => (part.length < least.length ? part : least)),
      );
    partOf.get(key)!.push(fault);
  }
  return parts.filter((part) => part.length > 0);
}

/** Of the attempts that show one finding, the first in the plan speaks for it; an error outranks a warning. */
function distinct(found: Attempted[]): Finding[] {
  const isWarning = ({ finding }: Attempted) => Number(finding.severity === "warning");
  const ranked = found.sort((a, b) => isWarning(b) - isWarning(a) || b.rank - a.rank);
  return [...new Map(ranked.map(({ finding }) => [findingKey(finding), finding])).values()];
}

/** Forces each planned failure, in as many workers as are worth starting. */
export async function exploreFaults(
  options: CheckOptions,
  discovery: Discovery,
): Promise<{
  findings: Finding[];
  inLibraries: string[];
  coverage: Coverage;
  hits: Uint32Array[];
}> {
  const plan = options.shard ? ownShard(discovery.plan, options.shard) : discovery.plan;
  const workers = Math.min(
    options.jobs ?? platform.cores(),
    Math.ceil(plan.length / FAULTS_PER_WORKER),
  );
  const parts = divide(plan, workers);
  const done = parts.map(() => 0);
  const failure = new AbortController();
  const signal = options.signal
    ? AbortSignal.any([options.signal, failure.signal])
    : failure.signal;
  const results = await Promise.all(
    parts.map((part, index) =>
      performJob(
        "explore",
        { options: sendable(options), discovery: { ...discovery, plan: part } },
        {
          signal,
          onProgress({ message, fraction = 0 }) {
            done[index] = fraction * part.length;
            options.onProgress?.({
              message,
              fraction: done.reduce((sum, count) => sum + count) / plan.length,
            });
          },
        },
      ),
    ),
  ).finally(() => failure.abort());
  options.onProgress?.({ message: "" });

  const total = (field: "attempts" | "forced") =>
    results.reduce((sum, result) => sum + result[field], 0);
  const found = results.flatMap((result) => result.found);
  return {
    findings: distinct(foldCauses(found, await loadApiTable())),
    inLibraries: results.flatMap((result) => result.inLibraries),
    coverage: {
      attempts: total("attempts"),
      missed: plan.length - total("forced"),
      calls: fallibleCalls(
        [...discovery.plan.map(plannedCall), ...discovery.calls],
        new Set([discovery, ...results].flatMap((result) => result.reached)),
        new Set(results.flatMap((result) => result.failed)),
      ),
    },
    hits: results.map(({ hits }) => hits),
  };
}
