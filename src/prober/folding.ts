// One mistake can be come upon from many sides. The findings that have the same cause become one.
import type { ApiTable } from "../checker/abi/api-table.ts";
import { foldCauses } from "../checker/faults/causes.ts";
import { compareFindings, findingKey, samePlace } from "../checker/findings/findings.ts";
import type { Confirmed } from "./work.ts";

type Found = Confirmed["finding"];

const MAX_CONSEQUENCES = 12;
const MEETS_NULL = ["null-dereference", "bad-argument", "crash"];

function withConsequences([first, ...others]: Found[]): Found {
  const related = others.slice(0, MAX_CONSEQUENCES).map(({ location, message }) => ({ ...location, message: `for the same reason, ${message}` }));
  const more = others.length - related.length;
  const help = others.length > 0 ? `${first!.help}; the same field is NULL at ${others.length} more place${others.length > 1 ? "s" : ""}${more > 0 ? `, of which ${related.length} are shown` : ""}` : first!.help;
  return { ...first!, help, related: [...first!.related, ...related] };
}

function foldUnsetFields(confirmed: readonly Confirmed[]): Found[] {
  const groups = new Map<unknown, Found[]>();
  for (const { finding, field } of confirmed) {
    const key = field && MEETS_NULL.includes(finding.kind) && finding.severity === "error" ? field : finding;
    groups.set(key, [...(groups.get(key) ?? []), finding]);
  }
  return [...groups.values()].map((group) => withConsequences(group.sort(compareFindings)));
}

/** A finding stays on its own line, since that is what its script gives. */
function foldFailures(confirmed: readonly Confirmed[], table: ApiTable): Found[] {
  const attempted = confirmed.map(({ finding, stack }, rank) => ({ finding, stack, rank }));
  return foldCauses(attempted, table).map(({ finding }) => {
    const own = confirmed.find((each) => each.finding.fault === finding.fault)!.finding;
    if (samePlace(own.location, finding.location)) return finding as Found;
    const others = finding.related.filter((step) => !samePlace(step, own.location));
    return { ...own, related: [...own.related, { ...finding.location, message: finding.message }, ...others] };
  });
}

export function foldConfirmed(confirmed: readonly Confirmed[], table: ApiTable): Found[] {
  const isWarning = ({ finding }: Confirmed) => Number(finding.severity === "warning");
  const ranked = confirmed.toSorted((a, b) => isWarning(a) - isWarning(b));
  const distinct = ranked.filter(({ finding }, index) => ranked.findIndex((other) => findingKey(other.finding) === findingKey(finding)) === index);
  // `check` itself may have shown one of them to follow from another.
  const isConsequence = ({ finding }: Confirmed, index: number) =>
    distinct.some((other, at) => {
      const follows = (a: Found, b: Found) => b.related.some((step) => step.message === `for the same reason, ${a.message}` && samePlace(step, a.location));
      return follows(finding, other.finding) && (at < index || !follows(other.finding, finding));
    });
  const own = distinct.filter((each, index) => !isConsequence(each, index));
  return [
    ...foldUnsetFields(own.filter(({ finding }) => !finding.fault)),
    ...foldFailures(own.filter(({ finding }) => finding.fault), table),
  ];
}
