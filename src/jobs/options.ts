import type { Extension } from "../base/extension.ts";
import type { TestCounts } from "../base/test-counts.ts";
import type { Finding, History, ProbeSummary, Report } from "../checker/findings/findings.ts";
import type { FileCounts } from "../checker/reach/lines.ts";
import type { Trace } from "../checker/trace/types.ts";
import type { Crash } from "../runtime/errors.ts";
import type { GuestOptions, InterpreterSetup } from "../runtime/interpreter.ts";
import type { Output } from "../runtime/output.ts";
import type { Program } from "../runtime/program.ts";
import type { CompileOptions } from "../toolchain/context.ts";
import type { JobControls } from "./controls.ts";

/** `path`, `with` and `env` are what a project's setup.py sees. */
export interface BuildOptions
  extends
    CompileOptions,
    Pick<GuestOptions, "path" | "with" | "env">,
    Omit<JobControls, "onOutput"> {
  /** Builds the modules for the checker, as `watch` needs. Such a module loads only in Cextant. */
  watched?: boolean;
}

/** What to load, and what the guest can see. */
export interface SessionOptions extends Partial<CompileOptions>, GuestOptions, JobControls {
  /** Modules that are built already, to load beside those of `sources`. */
  extensions?: readonly Extension[];
  /** Seconds that guest code may run. Building does not count. */
  timeout?: number;
  /** @internal */
  lastJob?: InterpreterSetup["lastJob"];
  /** @internal The guest can make no socket. */
  isOffline?: boolean;
  /** @internal Connects the guest to the process's own streams, with stdout on the one given. */
  inherit?: { stdout: 1 | 2; terminals: boolean[] };
}

export interface RunOptions extends SessionOptions, Program {}

/** `timeout` is for each import. */
export type InspectOptions = Omit<SessionOptions, "allowWrite">;

/** How a program ended. */
export interface RunResult extends Output {
  /** The program's own status; 1 after an uncaught exception, a crash or a time-out. */
  exitCode: number;
  crash?: Crash;
  /** Only if it ran pytest or unittest. */
  tests?: TestCounts;
}

/** Options as a worker gets them. */
export type Sent<T> = T & { streamOutput: boolean };

export interface CheckOptions extends RunOptions {
  /** Also fails each of the extension's calls that can fail, in turn, and checks what follows. */
  faults?: boolean;
  /** Also reports what has no part in the user's code, and forces failures in libraries. */
  libraries?: boolean;
  /** How many workers force failures. Default: one for each core. */
  jobs?: number;
  /** Forces only one part of the failures; `index` counts from 1. */
  shard?: { index: number; count: number };
  /** A finding's `fault.replay`: the program runs with just that failure. */
  replay?: string;
  /** The path of a suppression file, or `false` for none. Default: cextant-suppressions.json, if it exists. */
  suppressions?: string | false;
  /** Records each object's reference events. */
  history?: boolean;
  /** @internal Counts how often each line runs. */
  countLines?: boolean;
}

export interface CheckResult extends Report, Output {
  history?: History;
  /** @internal */
  lineCounts?: FileCounts[];
}

/** A program is optional: its calls are where the probe starts from. `timeout` is for that alone. */
export interface ProbeOptions extends Omit<CheckOptions, "replay" | "history" | "allowWrite"> {
  /** Default: 1. */
  seed?: number;
  /** Stops after this many programs. */
  runs?: number;
  /** Stops after this many seconds. Building does not count. */
  time?: number;
  /** Patterns for dotted names, such as "spam.Parser.*", where "*" matches any text. */
  only?: readonly string[];
  skip?: readonly string[];
  /** A folder that keeps what was learnt for the next probe. */
  corpus?: string;
  /** Ends the probe early. Unlike with `signal`, what it has found is reported. */
  stop?: AbortSignal;
}

export interface ProbeResult extends CheckResult {
  findings: (Finding & { reproducer: string })[];
  probe: ProbeSummary;
}

export interface TraceOptions extends RunOptions {
  /** Traces only these functions, the extension's or the C API's, and the calls made in them. */
  functions?: readonly string[];
  /** How many calls are listed; the totals count them all. Default: 10,000. */
  limit?: number;
}

export interface TraceResult extends Trace, RunResult {}

export interface ReplReply extends Output {
  /** The statement is incomplete, and the next line continues it. */
  more: boolean;
  /** The variables whose object's reference count the line changed. */
  changes: { name: string; before: number; after: number }[];
  /** After a crash the interpreter is fresh: variables and imports are gone. */
  crash?: Crash;
  /** The line asked to exit. */
  exitStatus?: number;
}
