// One mistake can be come upon from many sides. The findings that have the same cause become one.
import { CALLED_FROM } from "../base/related.ts";
import type { ApiTable } from "../checker/abi/api-table.ts";
import { asConsequence, foldCascades, lineKey } from "../checker/collect/cascades.ts";
import { foldCauses } from "../checker/faults/causes.ts";
import { compareFindings, findingKey, samePlace } from "../checker/findings/findings.ts";
import type { Confirmed } from "./work.ts";

type Found = Confirmed["finding"];

function foldSameCause(confirmed: readonly Confirmed[]): Found[] {
  const groups = new Map<unknown, Found[]>();
  for (const { finding, cause } of confirmed) {
    const key = cause === undefined ? finding : `${cause} ${finding.severity}`;
    groups.set(key, [...(groups.get(key) ?? []), finding]);
  }
  return [...groups.values()].map((group) => {
    const [first, ...others] = group.sort(compareFindings) as [Found, ...Found[]];
    return { ...first, related: [...first.related, ...others.map(asConsequence)] };
  });
}

/** Where two of a call's objects happen to be the same, a wrong release can use up the right one's reference. */
function foldAliases(confirmed: readonly Confirmed[]): Confirmed[] {
  const isShortage = ({ kind }: Found) => kind === "over-release" || kind === "use-after-free";
  const tellsOf = (story: Found, other: Found) =>
    story.related.some(
      (step) => step.message !== CALLED_FROM && lineKey(step) === lineKey(other.location),
    );
  const follows = (later: Found, cause: Found) =>
    later !== cause &&
    isShortage(later) &&
    cause.kind === "over-release" &&
    cause.severity === "error" &&
    tellsOf(later, cause) &&
    !tellsOf(cause, later);
  const all = confirmed.map(({ finding }) => finding);
  const roots = all.filter((finding) => !all.some((cause) => follows(finding, cause)));
  return confirmed.flatMap((each) => {
    const { finding } = each;
    if (roots.some((cause) => follows(finding, cause))) return [];
    const later = roots.includes(finding) ? all.filter((other) => follows(other, finding)) : [];
    return {
      ...each,
      finding: { ...finding, related: [...finding.related, ...later.map(asConsequence)] },
    };
  });
}

function foldHabits(confirmed: readonly Confirmed[]): Confirmed[] {
  return confirmed.flatMap((each) => {
    const { finding } = each;
    const alike = confirmed.filter(
      (other) =>
        each.isHabit && other.isHabit && other.finding.location.file === finding.location.file,
    );
    const [first = finding, ...others] = alike.map((other) => other.finding).sort(compareFindings);
    if (first !== finding) return [];
    const related = others.map(({ location }) => ({ message: "and here", ...location }));
    return {
      ...each,
      finding: {
        ...finding,
        count: finding.count + others.length,
        related: [...finding.related, ...related],
      },
    };
  });
}

/** A finding stays on its own line, since that is what its script gives. */
function foldFailures(confirmed: readonly Confirmed[], table: ApiTable): Found[] {
  const attempted = confirmed.map(({ finding, stack }, rank) => ({ finding, stack, rank }));
  return foldCauses(attempted, table).map(({ finding }) => {
    const own = confirmed.find((each) => each.finding.fault === finding.fault)!.finding;
    if (samePlace(own.location, finding.location)) return finding as Found;
    const others = finding.related.filter((step) => !samePlace(step, own.location));
    return {
      ...own,
      related: [...own.related, { ...finding.location, message: finding.message }, ...others],
    };
  });
}

/** As `check` would fold them, had one program given them all. */
function foldShared(confirmed: readonly Confirmed[]): Confirmed[] {
  const tied = <T>(tie: (each: Confirmed) => T | undefined) =>
    new Map(confirmed.flatMap((each) => (tie(each) ? [[each.finding, tie(each)!] as const] : [])));
  const kept = foldCascades(
    new Map(confirmed.map(({ finding }) => [findingKey(finding), finding])),
    tied(({ evidence }) => evidence),
    tied(({ missingRelease }) => missingRelease),
  );
  return confirmed.flatMap((each) => {
    const finding = kept.get(findingKey(each.finding)) as Found | undefined;
    const related = new Map(
      finding?.related.map((step) => [`${lineKey(step)} ${step.message}`, step]),
    );
    return finding ? { ...each, finding: { ...finding, related: [...related.values()] } } : [];
  });
}

export function foldConfirmed(confirmed: readonly Confirmed[], table: ApiTable): Found[] {
  const rank = ({ finding }: Confirmed) =>
    2 * Number(finding.severity === "warning") + Number(finding.kind === "over-release");
  const ranked = confirmed.toSorted((a, b) => rank(a) - rank(b));
  // A finalizer that meets an object which is released too early may use it, or release it again.
  const keyOf = ({ finding }: Confirmed) =>
    findingKey(finding).replace(/^over-release/, "use-after-free");
  const distinct = ranked.filter(
    (each, index) => ranked.findIndex((other) => keyOf(other) === keyOf(each)) === index,
  );
  // Of two that are as likely to be the cause, the first is taken for it.
  const isLater = ({ finding }: Confirmed) => Number(finding.kind !== "over-release");
  distinct.sort((a, b) => isLater(a) - isLater(b) || compareFindings(a.finding, b.finding));
  const own = foldHabits(foldAliases(foldShared(distinct)));
  return [
    ...foldSameCause(own.filter(({ finding }) => !finding.fault)),
    ...foldFailures(
      own.filter(({ finding }) => finding.fault),
      table,
    ),
  ];
}
