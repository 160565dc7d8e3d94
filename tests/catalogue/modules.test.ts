import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { check, type FallibleCall } from "cextant";
import { expect, test } from "vitest";
import { CATALOGUE, described, MODULES } from "./folders.ts";

function isExcused({ file, line }: FallibleCall): boolean {
  const text = readFileSync(resolve(CATALOGUE, file), "utf8").split("\n")[line - 1];
  return /\/\/ not reached: \S/.test(text);
}

test.for(MODULES)("$name passes its example, and every error path is clean", async (module) => {
  const { findings, exitCode, stdout, stderr, coverage, unwatched } = await check({
    cwd: CATALOGUE,
    sources: [module.folder],
    script: module.script,
    faults: true,
    jobs: 1,
  });
  expect.soft(findings.map(described)).toEqual([]);
  expect(exitCode, stderr).toBe(0);
  expect(stdout).toContain(module.name);
  expect(unwatched).toEqual([]);

  const { calls, attempts, missed } = coverage!;
  const wrong = calls.filter((call) => (call.status === "unreached") !== isExcused(call));
  expect(wrong.map(({ call, line, status }) => `${line}: ${call} is ${status}`)).toEqual([]);
  expect(attempts).toBeGreaterThan(0);
  expect(missed).toBe(0);
});
