import { UsageError } from "../base/errors.ts";
import { Workspace } from "../base/workspace.ts";
import { type Finding, sortFindings, startOfProgram } from "../checker/findings/findings.ts";
import {
  isSuppressed,
  parseSuppressions,
  type Suppression,
} from "../checker/findings/suppressions.ts";
import { mergeHits } from "../checker/reach/counters.ts";
import { countsByFile } from "../checker/reach/lines.ts";
import { CrashError } from "../runtime/errors.ts";
import { performJob, sendable } from "./client.ts";
import { exploreFaults } from "./faults.ts";
import type { CheckOptions, CheckResult } from "./options.ts";
import type { PlainRun } from "./tasks/check.ts";

/** It is read without being named, so that a project starts green with no change to its commands. */
export const DEFAULT_SUPPRESSIONS = "cextant-suppressions.json";

export function suppressionsFor(options: CheckOptions): Suppression[] {
  const workspace = new Workspace(options);
  const path = workspace.resolve(options.suppressions || DEFAULT_SUPPRESSIONS);
  const isUnused =
    options.suppressions === false || (!options.suppressions && !workspace.files.status(path));
  return isUnused ? [] : parseSuppressions(workspace.read(path), workspace.display(path));
}

export const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;

export function requireValidDivision({ jobs = 1, shard }: CheckOptions): void {
  if (!isCount(jobs)) throw new UsageError("jobs has to be a positive whole number");
  if (shard && !(isCount(shard.index) && isCount(shard.count) && shard.index <= shard.count)) {
    throw new UsageError(
      `there is no shard ${shard.index}/${shard.count}; they are numbered from 1`,
    );
  }
}

function requireValid(options: CheckOptions): void {
  const { faults, allowWrite, shard } = options;
  if (faults && allowWrite) {
    throw new UsageError(
      "forcing failures runs the program more than once, so it cannot be allowed to change files",
    );
  }
  if (shard && !faults)
    throw new UsageError("a shard is a part of the forced failures, which are not turned on");
  requireValidDivision(options);
}

/** A worker that had to be ended from outside took its findings with it. */
function afterLostWorker({ message }: CrashError, { script }: CheckOptions): PlainRun {
  const finding: Finding = {
    kind: "timeout",
    severity: "error",
    count: 1,
    message,
    help: "it was waiting or running outside of the extension; if it is only slow, allow it more time",
    location: startOfProgram(script),
    related: [],
  };
  return {
    exitCode: 1,
    stdout: "",
    stderr: "",
    findings: [finding],
    unwatched: [],
    inLibraries: [],
  };
}

/** Builds, runs a program in a worker with the extensions watched, and reports what they did wrong. */
export async function check(options: CheckOptions): Promise<CheckResult> {
  requireValid(options);
  const suppressions = suppressionsFor(options);
  const plain = await performJob("check", sendable(options), options).catch((error: unknown) => {
    if (error instanceof CrashError && error.reason === "timeout")
      return afterLostWorker(error, options);
    throw error;
  });
  const timedOut = plain.findings.some(({ kind }) => kind === "timeout");
  const { discovery, history, counted, exitCode, tests, inconclusive, stdout, stderr } = plain;
  const forced =
    discovery && (await exploreFaults(options, timedOut ? { ...discovery, plan: [] } : discovery));
  const all = [...plain.findings, ...(forced?.findings ?? [])];
  const findings = sortFindings(all.filter((finding) => !isSuppressed(finding, suppressions)));
  const inLibraries = new Set([...plain.inLibraries, ...(forced?.inLibraries ?? [])]).size;
  return {
    version: 1,
    findings,
    exitCode,
    unwatched: plain.unwatched.sort(),
    suppressed: all.length - findings.length,
    ...(inLibraries > 0 && { inLibraries }),
    ...(forced && { coverage: forced.coverage }),
    ...(tests && { tests }),
    ...(inconclusive && { inconclusive }),
    ...(history && { history }),
    ...(counted && {
      lineCounts: countsByFile(
        counted.counters,
        (forced?.hits ?? []).reduce(mergeHits, counted.hits),
        new Workspace(options),
      ),
    }),
    stdout,
    stderr,
  };
}
