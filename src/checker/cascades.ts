// One missing reference can show on several lines: on each path that releases it, and wherever the
// object is used after it has died. The findings that share evidence become one.
import type { Finding, Location } from "./findings.ts";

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

export const lineKey = ({ file, line }: Location): string => `${file}:${line}`;

/** Keeps the likeliest culprit of each cascade, which lists the rest among its related places. */
export function foldCascades(
  findings: ReadonlyMap<string, Finding>,
  evidence: ReadonlyMap<Finding, Evidence>,
): Map<string, Finding> {
  const blamedByOthers = new Set([...evidence.values()].flatMap(({ involved }) => [...involved]));
  const guilt = (finding: Finding) =>
    Number(finding.severity === "error") * 4 +
    Number(evidence.get(finding)!.givesAway) * 2 +
    Number(finding.kind === "over-release" && blamedByOthers.has(lineKey(finding.location)));
  const culprits = new Map<string, Finding>();
  const consequences = new Map<Finding, Finding[]>();
  const folded = new Set<Finding>();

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
    if (culprit === finding) consequences.set(finding, []);
    else {
      consequences.get(culprit)!.push(finding);
      folded.add(finding);
    }
  }
  return new Map(
    [...findings]
      .filter(([, finding]) => !folded.has(finding))
      .map(([key, finding]) => [key, withConsequences(finding, consequences.get(finding) ?? [])]),
  );
}

function withConsequences(finding: Finding, consequences: Finding[]): Finding {
  const related = consequences
    .slice(0, MAX_CONSEQUENCES)
    .map(({ location, message }) => ({ ...location, message: `for the same reason, ${message}` }));
  return related.length > 0 ? { ...finding, related: [...finding.related, ...related] } : finding;
}
