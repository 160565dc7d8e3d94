// From the counts of blocks to those of the user's lines and functions.
import { isCythonSource } from "../../base/cython.ts";
import { compareText } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { ProbeSummary, Reached } from "../findings/findings.ts";
import type { Counters } from "./counters.ts";

export interface FileCounts {
  file: string;
  /** Each line that has code, in order. */
  lines: [line: number, count: number][];
  functions: { name: string; line: number; count: number }[];
}

// The compiler puts the jump that ends a block at its brace.
const NO_CODE = /^[\s{}]*(?:else[\s{]*)?(?:\/[/*].*)?$/;

export function countsByFile(
  { units }: Pick<Counters, "units">,
  hits: ArrayLike<number>,
  workspace: Workspace,
): FileCounts[] {
  type Counted = { lines: Map<number, number>; functions: Map<string, FileCounts["functions"][0]> };
  const files = new Map<string, Counted>();
  const countedIn = (file: string) => {
    const path = workspace.resolve(file);
    if (!files.has(path)) files.set(path, { lines: new Map(), functions: new Map() });
    return files.get(path)!;
  };
  for (const { info, tracing, first } of units.values()) {
    const entered = new Map<number, number>();
    for (const [counter, inFunction, file, ...numbers] of tracing.blocks) {
      const count = hits[first + counter]!;
      const { lines } = countedIn(info.files[file]!);
      for (const line of numbers) lines.set(line, Math.max(lines.get(line) ?? 0, count));
      entered.set(inFunction, entered.get(inFunction) || count);
    }
    // A function's first site is its definition.
    for (const [file, line, , inFunction] of info.sites) {
      const count = entered.get(inFunction);
      if (count === undefined) continue;
      entered.delete(inFunction);
      const { name } = info.functions[inFunction]!;
      const { functions } = countedIn(info.files[file]!);
      const key = `${line} ${name}`;
      const earlier = functions.get(key)?.count ?? 0;
      // Cython makes two C functions of each of its own.
      const total = isCythonSource(info.files[file]!) ? Math.max(count, earlier) : count + earlier;
      functions.set(key, { name, line, count: total });
    }
  }
  const counts = [...files].map(([path, { lines, functions }]): FileCounts => {
    const source = workspace.lines(path);
    return {
      file: workspace.display(path),
      lines: [...lines]
        .filter(([line]) => !NO_CODE.test(source[line - 1] ?? "code"))
        .sort(([a], [b]) => a - b),
      functions: [...functions.values()].sort((a, b) => a.line - b.line),
    };
  });
  return counts.filter(({ lines }) => lines.length).sort((a, b) => compareText(a.file, b.file));
}

function parted<T, V>(
  items: readonly T[],
  count: (item: T) => number,
  value: (item: T) => V,
): Reached<V[]> {
  const those = (isReached: boolean) =>
    items.filter((item) => count(item) > 0 === isReached).map(value);
  return { reached: those(true), unreached: those(false) };
}

export function reachOf(
  counts: readonly FileCounts[],
): Pick<ProbeSummary, "lines" | "functions" | "files"> {
  const files = counts.map(({ file, lines, functions }) => ({
    file,
    lines: parted(
      lines,
      ([, count]) => count,
      ([line]) => line,
    ),
    functions: parted(
      functions,
      ({ count }) => count,
      ({ name }) => name,
    ),
  }));
  const totals = (part: "lines" | "functions") => {
    const total = (side: keyof Reached<never>) =>
      files.reduce((sum, file) => sum + file[part][side].length, 0);
    return { reached: total("reached"), unreached: total("unreached") };
  };
  return { lines: totals("lines"), functions: totals("functions"), files };
}
