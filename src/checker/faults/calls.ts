// The calls that can be forced to fail, and how far the runs took each.
import { compareText } from "../../base/text.ts";
import type { Checker } from "../checker.ts";
import type { FallibleCall } from "../findings/findings.ts";
import { spelled } from "../support/draft.ts";
import { type PlannedFault, siteKey } from "./plan.ts";

/** A call, by the key of its site. */
export type KeyedCall = [key: string, call: Omit<FallibleCall, "status">];

export const compiledCalls = ({ guest, showsLibraries }: Checker): KeyedCall[] =>
  guest.sites
    .fallible(showsLibraries)
    .map((site) => [siteKey(site), { call: spelled(site.callee!), ...site.location }]);

/** A slot, or an allocation inside the C++ library, is known to be fallible only once it has run. */
export const plannedCall = ({ site, name, file, line }: PlannedFault): KeyedCall => [
  site,
  { call: name, file, line },
];

export function fallibleCalls(
  known: KeyedCall[],
  reached: ReadonlySet<string>,
  failed: ReadonlySet<string>,
): FallibleCall[] {
  const calls = [...new Map(known)].map(([key, call]): FallibleCall => ({
    ...call,
    status: failed.has(key) ? "failed" : reached.has(key) ? "reached" : "unreached",
  }));
  return calls.sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || (a.column ?? 0) - (b.column ?? 0),
  );
}
