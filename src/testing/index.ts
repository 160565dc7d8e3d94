// "cextant/testing": helpers for node:test, or any runner that takes an AssertionError.
import { AssertionError } from "node:assert";
import type { FindingKind, Handle } from "../index.ts";
import {
  changeVerdict,
  type FindingPattern,
  findingVerdict,
  noFindingsVerdict,
  refcountVerdict,
  type Verdict,
  type WithFindings,
} from "./verdicts.ts";

export { type FixtureOptions, pythonFixture, type WithPython } from "./fixture.ts";
export type { FindingPattern } from "./verdicts.ts";

function enforce({ pass, message }: Verdict, assertion: (...args: never[]) => void): void {
  if (!pass) throw new AssertionError({ message: message(), stackStartFn: assertion });
}

/** The object has this many references, handles included. */
export function assertRefcount(handle: Handle, count: number): void {
  enforce(refcountVerdict(handle, count), assertRefcount);
}

/** The synchronous `work`, with its handles released, changes the object's count by this much. */
export function assertRefcountChange(work: () => unknown, handle: Handle, by: number): void {
  enforce(changeVerdict(work, handle, by), assertRefcountChange);
}

/** `result`, from `check` or `watch`, has neither errors nor warnings. */
export function assertNoFindings(result: WithFindings): void {
  enforce(noFindingsVerdict(result), assertNoFindings);
}

/** `result`, from `check` or `watch`, has such a finding. */
export function assertFinding(result: WithFindings, wanted: FindingKind | FindingPattern): void {
  enforce(findingVerdict(result, wanted), assertFinding);
}
