// One mistake can show on several lines. A missing reference does on each path that releases it, and
// wherever the object is used after it has died; a missing release does on each line that acquires
// what it leaks. The findings that share evidence become one.
import {
  compareFindings,
  type Finding,
  type Location,
  type Related,
} from "../findings/findings.ts";
import type { Draft, MissingRelease } from "../support/draft.ts";

const MAX_CONSEQUENCES = 4;

/** What ties a finding to others. */
export interface Evidence {
  /** Names for what lacked the reference, such as a store or a variable. Findings may share them. */
  sources: Set<string>;
  /** The lines that may have taken the missing reference, or that were left without it. */
  involved: Set<string>;
  /** The reference was given away. Releasing a field is far more often right. */
  givesAway: boolean;
}

export interface Ties {
  evidence?: Evidence;
  missingRelease?: MissingRelease;
  /** It stands for all of its sort in its file. */
  isHabit?: boolean;
  isOpen?: Draft["isOpen"];
}

export const asConsequence = ({ location, message }: Finding): Related => ({
  ...location,
  message: `for the same reason, ${message}`,
});

export const lineKey = ({ file, line }: Location): string => `${file}:${line}`;

/** Each culprit, with the findings that follow from it. */
type Cascades = Map<Finding, Finding[]>;

function cascadesOfShortages(evidence: ReadonlyMap<Finding, Evidence>): Cascades {
  const blamedByOthers = new Set([...evidence.values()].flatMap(({ involved }) => [...involved]));
  const guilt = (finding: Finding) =>
    Number(finding.severity === "error") * 4 +
    Number(evidence.get(finding)!.givesAway) * 2 +
    Number(finding.kind === "over-release" && blamedByOthers.has(lineKey(finding.location)));
  const culprits = new Map<string, Finding>();
  const cascades: Cascades = new Map();

  // Each joins only a likelier one, so two mistakes that come to light on one line stay apart.
  for (const finding of [...evidence.keys()].sort((a, b) => guilt(b) - guilt(a))) {
    const { sources, involved } = evidence.get(finding)!;
    const own = finding.kind === "over-release" ? [lineKey(finding.location)] : [];
    const marks = (at: string[], naming: string[]) => [
      ...[...sources].map((source) => `from ${source}`),
      ...at.map((line) => `at ${line}`),
      ...naming.map((line) => `naming ${line}`),
    ];
    const sought = marks([...involved], own);
    const culprit = culprits.get(sought.find((mark) => culprits.has(mark)) ?? "") ?? finding;
    for (const mark of marks(own, [...involved]))
      if (!culprits.has(mark)) culprits.set(mark, culprit);
    if (culprit === finding) cascades.set(finding, []);
    else cascades.get(culprit)!.push(finding);
  }
  return cascades;
}

function cascadesOfLeaks(releases: ReadonlyMap<Finding, MissingRelease>): Cascades {
  // The fix is nearest to a line in the function that lacks the release.
  const nearness = ([{ severity, location }, { site }]: [Finding, MissingRelease]) =>
    Number(severity === "error") * 2 + Number(location.function === site.location.function);
  const ordered = [...releases].sort(
    (a, b) => nearness(b) - nearness(a) || compareFindings(a[0], b[0]),
  );
  const culprits = new Map<string, Finding>();
  const cascades: Cascades = new Map();
  for (const [finding, { site, of }] of ordered) {
    const place = `${lineKey(site.location)}:${site.location.column} ${of}`;
    const culprit = culprits.get(place);
    if (culprit) cascades.get(culprit)!.push(finding);
    else {
      culprits.set(place, finding);
      cascades.set(finding, []);
    }
  }
  return cascades;
}

/** Keeps the likeliest culprit of each cascade, which lists the rest among its related places. */
export function foldCascades(
  findings: ReadonlyMap<string, Finding>,
  shortages: ReadonlyMap<Finding, Evidence>,
  releases: ReadonlyMap<Finding, MissingRelease>,
): Map<string, Finding> {
  const cascades = new Map([...cascadesOfShortages(shortages), ...cascadesOfLeaks(releases)]);
  const folded = new Set([...cascades.values()].flat());
  return new Map(
    [...findings]
      .filter(([, finding]) => !folded.has(finding))
      .map(([key, finding]) => [key, withConsequences(finding, cascades.get(finding) ?? [])]),
  );
}

function withConsequences(finding: Finding, consequences: Finding[]): Finding {
  const related = consequences.slice(0, MAX_CONSEQUENCES).map(asConsequence);
  return related.length > 0 ? { ...finding, related: [...finding.related, ...related] } : finding;
}
