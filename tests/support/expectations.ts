import { readdirSync, readFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import type { Finding } from "cextant";

export interface Expectation {
  kind: string;
  severity: string;
  line: number;
  needsFaults: boolean;
}

/** The `// expect: KIND (warning)` comments of a file. */
export function expectationsOf(path: string): Expectation[] {
  return readFileSync(path, "utf8")
    .split("\n")
    .flatMap((text, index) => {
      const [, kind, rest] = /(?:\/\/|\/\*|#) expect: ([\w-]+)(.*)/.exec(text) ?? [];
      if (!kind) return [];
      const severity = rest.includes("(warning)") ? "warning" : "error";
      return [{ kind, severity, line: index + 1, needsFaults: rest.includes("(faults)") }];
    });
}

/** One short line for a finding or an expectation, so that a mismatch reads well. */
export function brief(entry: Finding | Expectation): string {
  return `${entry.severity} ${entry.kind} at line ${"line" in entry ? entry.line : entry.location.line}`;
}

export interface Fixture {
  name: string;
  source: string;
  script: string;
}

/** The C, C++ and Cython files in and below a folder, each with the script of its name. */
export function fixturesIn(folder: string): Fixture[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => /\.(?:c|cpp|pyx)$/.test(path))
    .sort()
    .map((path) => {
      const source = join(folder, path);
      return {
        name: basename(path, extname(path)),
        source,
        script: source.replace(/\.\w+$/, ".py"),
      };
    });
}
