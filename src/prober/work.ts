// What passes between a probe's campaign and its workers.
import type { Ties } from "../checker/collect/cascades.ts";
import type { KeyedCall } from "../checker/faults/calls.ts";
import type { Caller } from "../checker/faults/causes.ts";
import { type Finding, findingKey } from "../checker/findings/findings.ts";
import type { Entry, Lesson } from "./knowledge/knowledge.ts";
import type { Program } from "./program/nodes.ts";

/** A failure to force, by the key of its call's site. */
export interface Failure {
  site: string;
  persistent: boolean;
}

/** A program that gives a finding in an interpreter where nothing else has run. */
export interface Candidate {
  key: string;
  program: Program;
  fuel: number;
  failure?: Failure;
}

/** A warning does not stand in for an error on the same line. */
export const candidateKey = (finding: Finding): string =>
  `${finding.severity} ${findingKey(finding)}`;

export interface Confirmed extends Ties {
  finding: Finding & { reproducer: string };
  program?: Program;
  /** The same for findings that meet NULL in one field, or that follow an overflow in one operation. */
  cause?: string;
  /** The calls under way when the one failure was forced. */
  stack?: Caller[];
}

export type Work =
  | { kind: "open"; target: string }
  | { kind: "try"; programs: Program[] }
  | { kind: "study"; entry: Entry }
  | { kind: "wander" }
  | { kind: "force"; entry: Entry }
  | { kind: "reduce"; candidate: Candidate };

export interface Assignment {
  /** All that has been learnt since the worker's last assignment. */
  lessons: Lesson[];
  work: Work[];
  seeds: number[];
  /** How many programs it may try. */
  runs: number;
}

export class Harvest {
  readonly lessons: Lesson[] = [];
  readonly candidates: Candidate[] = [];
  /** For each candidate that was reduced: its finding, or why there is none. */
  readonly verdicts: [key: string, Confirmed | "unconfirmed" | "unwanted"][] = [];
  readonly cutShort: string[] = [];
  readonly forced = {
    attempts: 0,
    planned: [] as KeyedCall[],
    reached: [] as string[],
    failed: [] as string[],
  };
  /** How many assignments were lost with a worker that was stuck where no fuel is burnt. */
  lost = 0;
  runs = 0;
  calls = 0;
  /** In fuel. */
  cost = 0;
}
