import { UsageError } from "../base/errors.ts";
import type { Extension } from "../base/extension.ts";
import { CrashError } from "../runtime/errors.ts";
import type { Wheel } from "../toolchain/wheel/write.ts";
import { performJob, sendable } from "./client.ts";
import type {
  BuildOptions,
  RunOptions,
  RunResult,
  SessionOptions,
  TraceOptions,
  TraceResult,
} from "./options.ts";
import { crashData } from "./protocol.ts";
import { Repl } from "./repl.ts";

/** Compiles sources into modules for Pyodide. Throws `BuildError` or `UsageError`. */
export async function build(options: BuildOptions): Promise<Extension[]> {
  if (!options.sources?.length) throw new UsageError("there are no sources to build");
  return performJob("build", sendable(options), options);
}

/** Builds a wheel that Pyodide's `loadPackage` takes. `optimize` is "2" by default. */
export async function buildWheel(options: BuildOptions): Promise<Wheel> {
  if (!options.sources?.length) throw new UsageError("there are no sources to build");
  return performJob("wheel", sendable(options), options);
}

/** Builds, then runs a program in a worker. What the program does wrong is in the result. */
export async function run(options: RunOptions): Promise<RunResult> {
  return performJob("run", sendable(options), options).catch(afterLostWorker);
}

/** Builds, runs a program in a worker, and lists the calls into and out of the extensions. */
export async function trace(options: TraceOptions): Promise<TraceResult> {
  return performJob("trace", sendable(options), options).catch((error: unknown) => ({
    version: 1,
    calls: [],
    omitted: 0,
    functions: [],
    sites: [],
    ...afterLostWorker(error),
  }));
}

/** A worker that had to be ended from outside took the program's output with it. */
function afterLostWorker(error: unknown): RunResult {
  if (!(error instanceof CrashError)) throw error;
  return { exitCode: 1, stdout: "", stderr: "", crash: crashData(error) };
}

/** Builds, then opens a Python prompt in a worker. `timeout` applies to each line. */
export function startRepl(options: SessionOptions = {}): Promise<Repl> {
  return Repl.start(options);
}
