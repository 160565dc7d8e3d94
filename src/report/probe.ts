// The end of a probe's report: how far it got, and what it did not reach.
import { plural } from "../base/text.ts";
import type { ProbeSummary } from "../checker/findings/findings.ts";

const MAX_LISTED = 12;

const ENDINGS: Record<ProbeSummary["ended"], string> = {
  exhausted: "",
  runs: "",
  time: ", until the time was up",
  stopped: ", until it was stopped",
};

function listed(items: readonly string[]): string {
  const more = items.length - MAX_LISTED;
  return `${items.slice(0, MAX_LISTED).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}

/** Lines with no reached one between them are one range. The longest ranges come first. */
function rangesOf({ reached, unreached }: ProbeSummary["files"][0]["lines"]): string[] {
  const isReached = new Set(reached);
  const ranges: number[][] = [[]];
  for (const line of [...reached, ...unreached].sort((a, b) => a - b)) {
    if (isReached.has(line)) ranges.push([]);
    else ranges.at(-1)!.push(line);
  }
  const all = ranges.filter(({ length }) => length > 0);
  const longest = new Set(all.toSorted((a, b) => b.length - a.length).slice(0, MAX_LISTED));
  return [
    ...all.filter((range) => longest.has(range)),
    ...all.filter((range) => !longest.has(range)),
  ].map((range) => (range.length > 1 ? `${range[0]}-${range.at(-1)}` : String(range[0])));
}

export function formatProbe({
  seed,
  runs,
  ended,
  lines,
  functions,
  files,
  cutShort,
  unconfirmed,
}: ProbeSummary): string[] {
  const total = lines.reached + lines.unreached;
  const share = total > 0 ? ` (${Math.floor((100 * lines.reached) / total)}%)` : "";
  const unreached = files.flatMap(({ file, lines, functions }) => [
    ...(functions.unreached.length > 0
      ? [`  never called in ${file}: ${listed(functions.unreached)}`]
      : []),
    ...(lines.unreached.length > 0
      ? [
          `  not reached in ${file}: line${lines.unreached.length > 1 ? "s" : ""} ${listed(rangesOf(lines))}`,
        ]
      : []),
  ]);
  return [
    `Probed in ${plural(runs, "run")} with seed ${seed}${ENDINGS[ended]}: reached ${lines.reached} of ${plural(total, "line")}${share} ` +
      `and ${functions.reached} of ${plural(functions.reached + functions.unreached, "function")}.`,
    ...unreached,
    ...(cutShort.length > 0
      ? [`  stopped, since a call went on for too long: ${listed(cutShort)}`]
      : []),
    ...(unconfirmed > 0
      ? [`  left out: ${plural(unconfirmed, "finding")} that no short script gave again`]
      : []),
  ];
}
