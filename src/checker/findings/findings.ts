// The report, which is a contract: fields may be added, and none may change.
import type { TestCounts } from "../../base/test-counts.ts";
import { compareText } from "../../base/text.ts";

export const FINDING_KINDS = [
  "reference-leak",
  "over-release",
  "use-after-free",
  "null-dereference",
  "out-of-bounds",
  "stack-escape",
  "memory-leak",
  "invalid-free",
  "exception-state",
  "signature-mismatch",
  "format-mismatch",
  "gc-protocol",
  "bad-argument",
  "crash",
  "timeout",
  "thread-state",
  "resource-leak",
  "uninitialised-value",
  "type-confusion",
  "broken-object",
] as const;

export type FindingKind = (typeof FINDING_KINDS)[number];

/** A place in the user's source. `file` is relative to the working folder if it is under it. */
export interface Location {
  file: string;
  line: number;
  /** From 1, with the number of characters meant. */
  column?: number;
  length?: number;
  function?: string;
  /** The text of the line. */
  source?: string;
}

/** A step in the story of a finding, or a call that led to it. */
export interface Related extends Location {
  message: string;
}

/** The forced failure that led to a finding. */
export interface Fault {
  call: string;
  file: string;
  line: number;
  /** Every fallible call after it failed too. */
  persistent: boolean;
  /** Give this as `replay` to run the program with just this failure. */
  replay: string;
}

export interface Finding {
  kind: FindingKind;
  /** An error is certain. A warning is harmless in this interpreter and wrong in another. */
  severity: "error" | "warning";
  count: number;
  message: string;
  help: string;
  location: Location;
  /** What happens at `location`, in a few words. */
  label?: string;
  related: Related[];
  fault?: Fault;
  /** The test function that was running. */
  test?: string;
  /** From a probe: a Python script that gives this finding when it is checked. */
  reproducer?: string;
}

/** A call that can be forced to fail, and how far the program took it. */
export interface FallibleCall extends Location {
  call: string;
  /** "reached" calls ran, but could not have failed with the arguments that they got. */
  status: "failed" | "reached" | "unreached";
}

export interface Coverage {
  /** How many failures were forced. */
  attempts: number;
  /** How many planned failures were not, because the program did not repeat itself. */
  missed: number;
  calls: FallibleCall[];
}

/** Some things, by whether a run got to them. */
export interface Reached<T> {
  reached: T;
  unreached: T;
}

export interface ProbeSummary {
  seed: number;
  /** How many programs were tried, and how many calls of the extension they made. */
  runs: number;
  calls: number;
  /** "exhausted" if it had long reached nothing new; otherwise the limit that ended it. */
  ended: "exhausted" | "runs" | "time" | "stopped";
  lines: Reached<number>;
  functions: Reached<number>;
  files: { file: string; lines: Reached<number[]>; functions: Reached<string[]> }[];
  /** The functions and methods of which a call was stopped, since it went on for too long. */
  cutShort: string[];
  /** How many findings are left out, since no short script gave them again. */
  unconfirmed: number;
}

export interface Report {
  version: 1;
  /** In order of file and line. */
  findings: Finding[];
  /** The program's own exit status; 1 if a crash ended it. */
  exitCode: number;
  /** Modules and functions whose code could not be watched. */
  unwatched: string[];
  /** How many findings the suppressions removed. */
  suppressed: number;
  /** How many findings are left out, since they have no part in the user's code. Missing if none is. */
  inLibraries?: number;
  /** Only with forced failures. */
  coverage?: Coverage;
  /** Only from a probe. */
  probe?: ProbeSummary;
  /** Only if the program ran pytest or unittest. */
  tests?: TestCounts;
  /** Why a lack of findings says nothing about the extension, such as "no test ran". */
  inconclusive?: string;
}

/** One thing that the extension did to an object. */
export interface ReferenceEvent {
  /** Its place among the events of all objects. */
  order: number;
  /** "kept" is a call that took a reference of its own; "acquired" is an increment. */
  kind:
    | "new"
    | "acquired"
    | "borrowed"
    | "kept"
    | "stored"
    | "stolen"
    | "released"
    | "returned"
    | "freed";
  /** The object's count afterwards; null if it is immortal. */
  count: number | null;
  call?: string;
  /** Missing if Python freed the object while no extension code was running. */
  location?: Location;
  /** The kind of finding that this step caused. */
  wrong?: FindingKind;
}

export interface ObjectHistory {
  type: string;
  /** The start of its value, if it is a number or text. */
  preview?: string;
  events: ReferenceEvent[];
}

export interface History {
  objects: ObjectHistory[];
  /** Events past the limit were left out. */
  truncated: boolean;
}

/** Where a finding goes that has no better place. */
export function startOfProgram(script: string | undefined): Location {
  return { file: script ?? "<program>", line: 1 };
}

/** Repeats at one place are one finding. */
export function findingKey({ kind, location }: Pick<Finding, "kind" | "location">): string {
  return `${kind} ${location.file}:${location.line}`;
}

export const compareFindings = (a: Finding, b: Finding): number =>
  compareText(a.location.file, b.location.file) ||
  a.location.line - b.location.line ||
  compareText(a.kind, b.kind);

export function sortFindings(findings: Iterable<Finding>): Finding[] {
  return [...findings].sort(compareFindings);
}

export const samePlace = (a: Location, b: Location): boolean =>
  a.file === b.file && a.line === b.line && a.column === b.column;
