import pc from "picocolors";
import { CALLED_FROM } from "../base/related.ts";
import { plural } from "../base/text.ts";
import type { Coverage, Finding, Location, Report } from "../checker/findings/findings.ts";
import { formatProbe } from "./probe.ts";
import { formatTests } from "./tests.ts";

const MAX_SOURCE_CHARACTERS = 160;
const TAB = "    ";

export interface TextOptions {
  colour?: boolean;
  /** The command that replays a forced failure, given its `fault.replay`. */
  replayCommand?: (replay: string, finding: Finding) => string;
}

type Colours = ReturnType<typeof pc.createColors>;
type Mark = Location & { message?: string; primary?: boolean };

/** Control characters in the user's text must not drive the terminal. */
export function printable(text: string): string {
  // eslint-disable-next-line no-control-regex
  return text.replaceAll("\t", TAB).replace(/[\x00-\x1f\x7f-\x9f]/g, "\ufffd");
}

/** The marked lines of one file, in order, with a gap shown where lines are left out. */
function excerpt(
  marks: Mark[],
  width: number,
  paint: (text: string) => string,
  colours: Colours,
): string[] {
  const gutter = (label = "") => colours.blue(`${label.padStart(width)} |`);
  const out: string[] = [];
  let previous = 0;
  for (const { line, column, length = 1, source = "", message, primary } of marks.toSorted(
    (a, b) => a.line - b.line,
  )) {
    if (previous && line > previous + 1) out.push(colours.blue("...".padStart(width)));
    if (line !== previous)
      out.push(
        `${gutter(String(line))} ${printable(source).slice(0, MAX_SOURCE_CHARACTERS).trimEnd()}`,
      );
    previous = line;
    const start = column ? column - 1 : source.search(/\S|$/);
    const indent = Math.min(printable(source.slice(0, start)).length, MAX_SOURCE_CHARACTERS);
    const span = Math.max(
      1,
      Math.min(column ? length : source.trim().length, MAX_SOURCE_CHARACTERS - indent),
    );
    const underline = `${(primary ? "^" : "-").repeat(span)} ${printable(message ?? "")}`.trimEnd();
    out.push(`${gutter()} ${" ".repeat(indent)}${(primary ? paint : colours.blue)(underline)}`);
  }
  return [gutter(), ...out, gutter()];
}

const placeOf = ({ file, line }: Location) => printable(line ? `${file}:${line}` : file);

export function formatFinding(
  finding: Finding,
  { colour = false, replayCommand }: TextOptions = {},
): string {
  const { kind, severity, count, message, location, related, fault, test, help, label } = finding;
  const colours = pc.createColors(colour);
  const paint = severity === "error" ? colours.red : colours.yellow;
  const marks: Mark[] = [
    { ...location, message: label, primary: true },
    ...related.filter((step) => step.message !== CALLED_FROM),
  ];
  const width = Math.max(2, ...marks.map(({ line }) => String(line).length));
  const margin = " ".repeat(width);
  const note = (text: string) => `${margin} ${colours.blue("=")} ${printable(text)}`;

  const lines = [
    colours.bold(
      `${paint(`${severity}[${kind}]`)}: ${printable(message)}${count > 1 ? ` (${count} times)` : ""}`,
    ),
    `${margin}${colours.blue("-->")} ${placeOf(location)}${location.function ? ` in ${printable(location.function)}` : ""}`,
  ];
  for (const file of new Set(marks.map((mark) => mark.file))) {
    const shown = marks.filter((mark) => mark.file === file && mark.source !== undefined);
    if (shown.length > 0 && file !== location.file)
      lines.push(`${margin}${colours.blue(":::")} ${printable(file)}`);
    if (shown.length > 0) lines.push(...excerpt(shown, width, paint, colours));
  }
  for (const step of related) {
    if (step.message === CALLED_FROM) {
      const source = step.source?.trim().slice(0, MAX_SOURCE_CHARACTERS);
      lines.push(note(`called from ${placeOf(step)}${source ? `: ${source}` : ""}`));
    } else if (step.source === undefined) lines.push(note(`${placeOf(step)}: ${step.message}`));
  }
  if (test) lines.push(note(`in the test ${test}`));
  if (fault) {
    lines.push(
      note(
        `after ${fault.call} at ${placeOf(fault)} was made to fail${fault.persistent ? ", and every call after it" : ""}`,
      ),
    );
    lines.push(note(`replay: ${replayCommand?.(fault.replay, finding) ?? fault.replay}`));
  }
  lines.push(note(`help: ${help}`));
  if (finding.reproducer !== undefined) {
    const script = finding.reproducer.trimEnd().split("\n");
    lines.push(
      note("reproducer.py:"),
      ...script.map((line) => `${margin}   ${TAB}${printable(line)}`),
    );
  }
  return lines.join("\n");
}

/** A probe has an account of its own of what it never reached. */
function formatCoverage({ attempts, missed, calls }: Coverage, listsUnreached: boolean): string[] {
  const unreached = calls.filter(({ status }) => status === "unreached");
  const failed = calls.filter(({ status }) => status === "failed").length;
  const lines = [
    `Error paths: ${plural(calls.length, "fallible call")}, ${calls.length - unreached.length} reached, ` +
      `${failed} made to fail in ${plural(attempts, "attempt")}.`,
  ];
  for (const file of new Set(listsUnreached ? unreached.map((call) => call.file) : [])) {
    const numbers = new Set(unreached.filter((call) => call.file === file).map(({ line }) => line));
    lines.push(
      `  never reached in ${printable(file)}: line${numbers.size > 1 ? "s" : ""} ${[...numbers].join(", ")}`,
    );
  }
  if (missed > 0)
    lines.push(
      `  ${plural(missed, "failure")} could not be forced, since the program did not run the same way twice`,
    );
  return lines;
}

export function formatSummary(report: Report): string {
  const { findings, suppressed, exitCode, inconclusive, probe } = report;
  const counts = (["error", "warning"] as const)
    .map(
      (severity) =>
        [findings.filter((finding) => finding.severity === severity).length, severity] as const,
    )
    .filter(([count]) => count > 0);
  const found = counts.map((entry) => plural(...entry)).join(" and ");
  const verdict = found ? `Found ${found}` : inconclusive ? "" : "No findings";
  return [
    verdict && `${verdict}${suppressed ? ` (${suppressed} suppressed)` : ""}.`,
    inconclusive && `Inconclusive: ${printable(inconclusive)}.`,
    !verdict && suppressed && `${plural(suppressed, "finding")} suppressed.`,
    exitCode && `The program ended with status ${exitCode}.`,
    inconclusive && !probe && "To find bugs with no program, use cextant probe.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** The report as the command prints it. */
export function formatText(report: Report, options: TextOptions = {}): string {
  const { findings, unwatched, coverage, probe, tests, inLibraries } = report;
  return [
    ...findings.map((finding) => `${formatFinding(finding, options)}\n`),
    ...(unwatched.length > 0 ? [`Not watched: ${printable(unwatched.join(", "))}.`] : []),
    ...(inLibraries
      ? [`Left out: ${plural(inLibraries, "finding")} in library code, which --libraries shows.`]
      : []),
    ...(tests ? formatTests(tests).map(printable) : []),
    ...(probe ? formatProbe(probe).map(printable) : []),
    ...(coverage ? formatCoverage(coverage, !probe) : []),
    `${formatSummary(report)}\n`,
  ].join("\n");
}
