import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Finding } from "cextant";
import { ROOT } from "../support/paths.ts";

export const CATALOGUE = join(ROOT, "cextensions");

export const filesIn = (folder: string, pattern: RegExp): string[] =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(folder, name));

/** The catalogue's folders that hold C or C++. SWIG's and the libraries' have tests of their own. */
export const MODULES = readdirSync(CATALOGUE, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => {
    const folder = join(CATALOGUE, name);
    return {
      name,
      folder,
      sources: filesIn(folder, /\.c(?:pp)?$/),
      script: join(folder, "example.py"),
    };
  })
  .filter(({ sources }) => sources.length > 0);

/** All that is needed to look into a finding that a test did not expect. */
export function described({ kind, location, message, fault }: Finding): string {
  const cause = fault ? ` (after ${fault.call} failed at line ${fault.line})` : "";
  return `${location.file}:${location.line}: ${kind}: ${message}${cause}`;
}
