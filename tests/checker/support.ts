import { readFileSync } from "node:fs";
import { join } from "node:path";

export const cwd = join(import.meta.dirname, "../fixtures/checker");
export const HALVES = { cwd, sources: ["halves.c"], script: "use.py" };
export const ROUGH = { cwd, sources: ["rough.c"] };

export const sourceOf = (name: string): string => readFileSync(join(cwd, name), "utf8");

/** The number of the line that ends with the comment `mark`. */
export function lineOf(name: string, mark: string): number {
  return (
    sourceOf(name)
      .split("\n")
      .findIndex((line) => line.endsWith(`// ${mark}`)) + 1
  );
}
