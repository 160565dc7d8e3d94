import { join } from "node:path";
import { check, type CheckOptions } from "cextant";
import { expect } from "vitest";
import { CATALOGUE, described } from "../catalogue/folders.ts";
import { brief, expectationsOf, type Fixture, fixturesIn } from "../support/expectations.ts";
import { ROOT } from "../support/paths.ts";
import { findTool } from "../support/tools.ts";

export const FIXTURES = join(ROOT, "tests/fixtures/libraries");

/** For all but each library's example: the bundled compiler takes most of a minute for such a file. */
export const toolchain = findTool("clang-22") ? "clang" : "bundled";

export const exampleFolder = (library: string) => join(CATALOGUE, "libraries", library);
export const mistakesOf = (library: string) => fixturesIn(join(exampleFolder(library), "mistakes"));

export async function expectNoFinding(options: CheckOptions) {
  const result = await check({ jobs: 1, ...options });
  expect(result.findings.map(described)).toEqual([]);
  expect(result.exitCode, result.stderr).toBe(0);
  return result;
}

/** The findings are those of the source's comments, in that file. */
export async function expectMarked(
  { source, script }: Omit<Fixture, "name">,
  options: Partial<CheckOptions>,
) {
  const cwd = join(source, "..");
  const { findings } = await check({ cwd, sources: [source], script, ...options });
  expect(findings.map(brief), findings.map(described).join("\n")).toEqual(
    expectationsOf(source).map(brief),
  );
  for (const { location } of findings) expect(join(cwd, location.file)).toBe(source);
  return findings;
}
