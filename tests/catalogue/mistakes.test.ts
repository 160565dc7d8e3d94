import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { check } from "cextant";
import { describe, expect, test } from "vitest";
import { brief, expectationsOf, fixturesIn } from "../support/expectations.ts";
import { CATALOGUE, described, MODULES } from "./folders.ts";

describe.for(MODULES)("$name", ({ folder }) => {
  test.for(fixturesIn(join(folder, "mistakes")))("$name", async ({ source, script }) => {
    const expected = expectationsOf(source);
    expect(expected).toHaveLength(1);
    const [{ kind, needsFaults }] = expected;
    const { findings, exitCode, stdout, stderr } = await check({
      cwd: CATALOGUE,
      sources: [source],
      script,
      faults: needsFaults,
      jobs: 1,
    });

    if (kind === "plain") {
      const [, exception] = /expect: plain (\w+)/.exec(readFileSync(source, "utf8"))!;
      expect(findings.map(described)).toEqual([]);
      expect(exitCode, stderr).toBe(0);
      expect(stdout).toContain(`${exception}:`);
      return;
    }
    expect(findings.map(brief), findings.map(described).join("\n")).toEqual(expected.map(brief));
    expect(join(findings[0].location.file)).toBe(relative(CATALOGUE, source));
    expect(findings[0].fault !== undefined).toBe(needsFaults);
  });
});
