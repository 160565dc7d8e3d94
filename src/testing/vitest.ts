// "cextant/vitest". Importing it adds the matchers.
import { expect, test, type TestAPI } from "vitest";
import type { FindingKind, Handle, Python } from "../index.ts";
import { type FixtureOptions, pythonFixture } from "./fixture.ts";
import {
  changeVerdict,
  type FindingPattern,
  findingVerdict,
  noFindingsVerdict,
  refcountVerdict,
} from "./verdicts.ts";

export type { FixtureOptions } from "./fixture.ts";
export type { FindingPattern } from "./verdicts.ts";

declare module "vitest" {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Vitest's own has the parameter.
  interface Matchers<T> {
    /** For a handle: the object has this many references, handles included. */
    toHaveRefcount(count: number): void;
    /** For a synchronous function: it changes the object's count, by this much if that is given. */
    toChangeRefcount(handle: Handle, by?: number): void;
    /** For the result of `check` or `watch`: it has neither errors nor warnings. */
    toHaveNoFindings(): void;
    /** For the result of `check` or `watch`: it has such a finding. */
    toHaveFinding(wanted: FindingKind | FindingPattern): void;
  }
}

expect.extend({
  toHaveRefcount: refcountVerdict,
  toChangeRefcount: changeVerdict,
  toHaveNoFindings: noFindingsVerdict,
  toHaveFinding: findingVerdict,
});

/** Builds the modules, and gives a `test` whose `python` is in its fresh state for each test. */
export async function pythonTest(options: FixtureOptions): Promise<TestAPI<{ python: Python }>> {
  const withPython = await pythonFixture(options);
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from the pattern.
  return test.extend<{ python: Python }>({ python: ({}, use) => withPython(use) });
}
