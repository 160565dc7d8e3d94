import type { Crash, StackFrame } from "../runtime/errors.ts";

const MAX_LINES = 20;

/** One line for each frame, with a run of equal frames folded into one. */
function stackLines(frames: readonly StackFrame[]): string[] {
  const runs: { text: string; count: number }[] = [];
  for (const { function: name, file, line } of frames) {
    const text = file ? `${name} at ${file}:${line}` : name;
    if (runs.at(-1)?.text === text) runs.at(-1)!.count++;
    else runs.push({ text, count: 1 });
  }
  const lines = runs.map(({ text, count }) => (count > 1 ? `${text} (repeatedly)` : text));
  return lines.length > MAX_LINES ? [...lines.slice(0, MAX_LINES), "..."] : lines;
}

export function formatCrash({ reason, message, cStack, pythonStack }: Crash): string {
  const section = (title: string, frames: StackFrame[]) =>
    frames.length > 0
      ? [`  ${title}, innermost first:`, ...stackLines(frames).map((line) => `    ${line}`)]
      : [];
  return [
    `${reason === "timeout" ? "timeout" : "crash"}: ${message}`,
    ...section("C stack", cStack),
    ...section("Python stack", pythonStack),
  ].join("\n");
}
