import { UsageError } from "../base/errors.ts";
import { CrashError } from "../runtime/errors.ts";
import type { Checker } from "./checker.ts";
import { faultName, setFaultMode } from "./faults/plan.ts";
import { type Finding, type History, type Location, sortFindings } from "./findings/findings.ts";
import { recordHistory } from "./trace/history.ts";

/** Which of the extension's calls to fail. */
export interface ForcedFailure {
  /** A function of the C API or an allocator. Without it, any call that makes an object or a block. */
  call?: string;
  /** Which such call, from 1. Default: the first. */
  nth?: number;
  /** Counts only the calls that this module makes. */
  module?: string;
}

export interface WatchOptions {
  fail?: ForcedFailure;
}

export interface Watched<T> {
  /** What the work returned; `undefined` if the guest crashed. */
  result: T | undefined;
  findings: Finding[];
  history: History;
  /** The call that was made to fail, if the work got that far. */
  failed?: Location & { call: string };
}

function failOneCall(
  checker: Checker,
  { call, nth = 1, module }: ForcedFailure,
): () => Watched<never>["failed"] {
  const { guest, listeners } = checker;
  if (!Number.isInteger(nth) || nth < 1) throw new UsageError("nth counts from 1");
  if (module !== undefined && !guest.sites.isWatched(module))
    throw new UsageError(`there is no watched module ${module}`);
  let seen = 0;
  let failed: Watched<never>["failed"];
  listeners.shouldFail = ({ site: address, name: nameAddress, allocates }) => {
    const site = guest.sites.at(address);
    if (!site || (module !== undefined && guest.sites.moduleAt(address) !== module)) return false;
    const name = faultName(guest.constant(nameAddress), site);
    if (!(call === undefined ? allocates : call === name) || ++seen !== nth) return false;
    failed = { call: name, ...site.location };
    return true;
  };
  setFaultMode(checker, "asking");
  return () => failed;
}

export function watchCalls<T>(checker: Checker, work: () => T, { fail }: WatchOptions): Watched<T> {
  if (checker.listeners.step) throw new UsageError("one watch cannot be inside another");
  // What leaked before is not this work's doing. A site is suspected only once, so that is kept.
  checker.findLeaks();
  const { suspects } = checker.renewCollector();
  for (const [key, suspect] of suspects) checker.collector.suspects.set(key, suspect);
  const failed = fail && failOneCall(checker, fail);
  const stop = recordHistory(checker);
  let result: T | undefined;
  let history: History;
  try {
    result = work();
    checker.findLeaks();
  } catch (error) {
    if (!(error instanceof CrashError)) throw error;
  } finally {
    history = stop();
    if (fail && !checker.guest.interpreter.disposed) setFaultMode(checker, "off");
  }
  const findings = structuredClone(sortFindings(checker.collector.distinct().values()));
  return { result, findings, history, failed: failed?.() };
}
