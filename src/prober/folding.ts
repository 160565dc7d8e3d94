// One mistake can be come upon from many sides. The findings that have the same cause become one.
import type { ApiTable } from "../checker/abi/api-table.ts";
import { foldCascades, lineKey } from "../checker/collect/cascades.ts";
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

function foldHabits(confirmed: readonly Confirmed[]): Confirmed[] {
  return confirmed.flatMap((each) => {
    const { finding } = each;
    const alike = confirmed.filter((other) => each.isHabit && other.isHabit && other.finding.location.file === finding.location.file);
    const [first = finding, ...others] = alike.map((other) => other.finding).sort(compareFindings);
    if (first !== finding) return [];
    const related = others.slice(0, MAX_CONSEQUENCES).map(({ location }) => ({ message: "and here", ...location }));
    return { ...each, finding: { ...finding, count: finding.count + others.length, related: [...finding.related, ...related] } };
  });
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

/** As `check` would fold them, had one program given them all. */
function foldShared(confirmed: readonly Confirmed[]): Confirmed[] {
  const tied = <T>(tie: (each: Confirmed) => T | undefined) =>
    new Map(confirmed.flatMap((each) => (tie(each) ? [[each.finding, tie(each)!] as const] : [])));
  const kept = foldCascades(new Map(confirmed.map(({ finding }) => [findingKey(finding), finding])), tied(({ evidence }) => evidence), tied(({ missingRelease }) => missingRelease));
  return confirmed.flatMap((each) => {
    const finding = kept.get(findingKey(each.finding)) as Found | undefined;
    const related = new Map(finding?.related.map((step) => [`${lineKey(step)} ${step.message}`, step]));
    return finding ? { ...each, finding: { ...finding, related: [...related.values()] } } : [];
  });
}

export function foldConfirmed(confirmed: readonly Confirmed[], table: ApiTable): Found[] {
  const rank = ({ finding }: Confirmed) => 2 * Number(finding.severity === "warning") + Number(finding.kind === "over-release");
  const ranked = confirmed.toSorted((a, b) => rank(a) - rank(b));
  // A finalizer that meets an object which is released too early may use it, or release it again.
  const keyOf = ({ finding }: Confirmed) => findingKey(finding).replace(/^over-release/, "use-after-free");
  const distinct = ranked.filter((each, index) => ranked.findIndex((other) => keyOf(other) === keyOf(each)) === index);
  const own = foldHabits(foldShared(distinct));
  return [
    ...foldUnsetFields(own.filter(({ finding }) => !finding.fault)),
    ...foldFailures(own.filter(({ finding }) => finding.fault), table),
  ];
}
