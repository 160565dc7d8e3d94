import type { FileCounts } from "../checker/reach/lines.ts";

// The format has no way to quote one.
const oneLine = (text: string) => text.replace(/[\r\n]/g, " ");

/** The counts as an LCOV tracefile. */
export function formatLcov(files: readonly FileCounts[]): string {
  const records = files.flatMap(({ file, lines, functions: all }) => {
    // A name stands for one function, so an overload's has its line too.
    const functions = all.map((each, index) =>
      all.findIndex(({ name }) => name === each.name) < index
        ? { ...each, name: `${each.name}@${each.line}` }
        : each,
    );
    return [
      "TN:",
      `SF:${oneLine(file)}`,
      ...functions.map(({ name, line }) => `FN:${line},${oneLine(name)}`),
      ...functions.map(({ name, count }) => `FNDA:${count},${oneLine(name)}`),
      `FNF:${functions.length}`,
      `FNH:${functions.filter(({ count }) => count > 0).length}`,
      ...lines.map(([line, count]) => `DA:${line},${count}`),
      `LF:${lines.length}`,
      `LH:${lines.filter(([, count]) => count > 0).length}`,
      "end_of_record",
    ];
  });
  return records.map((line) => `${line}\n`).join("");
}
