import { basename, dirname, join } from "node:path";
import { check, type CheckOptions } from "cextant";
import { expect } from "vitest";
import { type Fixture, fixturesIn } from "../support/expectations.ts";

export const FOLDER = join(import.meta.dirname, "../fixtures/check");

/** Those of every rule. */
export const fixtures = (group: "fail" | "faults" | "pass"): Fixture[] =>
  fixturesIn(FOLDER).filter(({ source }) => basename(dirname(source)) === group);

export function checkFixture({ source, script }: Fixture, options: Partial<CheckOptions> = {}) {
  return check({ cwd: FOLDER, sources: [source], script, include: [FOLDER], ...options });
}

export async function expectClean(fixture: Fixture, options: Partial<CheckOptions>): Promise<void> {
  const { findings, exitCode, stderr, coverage } = await checkFixture(fixture, options);
  expect(findings.map(({ location, message }) => `${location.line}: ${message}`)).toEqual([]);
  expect(exitCode, stderr).toBe(0);
  expect(coverage?.missed ?? 0).toBe(0);
}
