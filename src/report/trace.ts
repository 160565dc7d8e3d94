import { plural } from "../base/text.ts";
import type { Trace, TracedCall, TraceTotal } from "../checker/trace/types.ts";
import { printable } from "./text.ts";

const MAX_TOTALS = 25;
const MAX_INDENT = 40;

function duration(microseconds: number): string {
  if (microseconds >= 1e6) return `${(microseconds / 1e6).toFixed(2)} s`;
  if (microseconds >= 1e3) return `${(microseconds / 1e3).toFixed(2)} ms`;
  return microseconds >= 1
    ? `${microseconds.toFixed(1)} us`
    : `${(microseconds * 1e3).toFixed(0)} ns`;
}

const placeOf = ({ location }: Pick<TracedCall, "location">) =>
  location ? `${location.file}:${location.line}` : "";

const changesOf = ({ changes, args }: TracedCall) =>
  changes
    .map(({ argument, before, after }) => `${args[argument]} ${before} -> ${after}`)
    .join(", ");

function callLine(call: TracedCall): string {
  const { kind, name, depth, args, result } = call;
  const counts = changesOf(call);
  const text = `${kind === "entry" ? "> " : ""}${name}(${args.join(", ")})${result === undefined ? "" : ` = ${result}`}`;
  return printable(
    `${"  ".repeat(Math.min(depth, MAX_INDENT))}${text}${counts && `  [${counts}]`}  ${placeOf(call)}`,
  );
}

function table(title: string, totals: TraceTotal[]): string[] {
  const row = (numbers: string[], name: string) =>
    `${numbers.map((text) => text.padStart(11)).join("")}  ${name}`;
  const rows = totals.slice(0, MAX_TOTALS).map((total) => {
    const { calls, time, ownTime, name } = total;
    const numbers = [String(calls), ...[time, ownTime, time / calls].map(duration)];
    return row(numbers, printable(`${name} ${placeOf(total)}`.trim()));
  });
  const rest = totals.length - rows.length;
  return [
    "",
    row(["calls", "total", "own", "each"], title),
    ...rows,
    ...(rest > 0 ? [`${" ".repeat(46)}and ${rest} more`] : []),
  ];
}

export function formatTraceText({ calls, omitted, functions, sites }: Trace): string {
  const notice = `... ${plural(omitted, "more call")} not listed; the totals include them (see --limit and --function)`;
  return [
    ...calls.map(callLine),
    ...(omitted > 0 ? [notice] : []),
    ...table("function", functions),
    ...table("call site", sites),
    "",
  ].join("\n");
}

export function formatTraceJson({ version, calls, omitted, functions, sites }: Trace): string {
  return `${JSON.stringify({ version, calls, omitted, functions, sites })}\n`;
}

/** Chrome's trace-event format, which Perfetto opens. */
export function formatTraceChrome({ calls, omitted }: Trace): string {
  // A viewer wants each call inside its parent, which taking out the overhead can undo by a hair.
  const bounds: { from: number; to: number }[] = [{ from: 0, to: Infinity }];
  const traceEvents = calls.map((call) => {
    const { name, kind, depth, start, args, result } = call;
    const parent = bounds[depth] ?? bounds.at(-1)!;
    const ts = Math.min(Math.max(start, parent.from), parent.to);
    const to = Math.min(ts + call.duration, parent.to);
    parent.from = to;
    bounds.splice(depth + 1, Infinity, { from: ts, to });
    const details = {
      arguments: args.join(", "),
      result,
      counts: changesOf(call),
      at: placeOf(call),
    };
    return { name, cat: kind, ph: "X", ts, dur: to - ts, pid: 1, tid: 1, args: details };
  });
  return `${JSON.stringify({ traceEvents, displayTimeUnit: "ns", otherData: { omitted } })}\n`;
}
