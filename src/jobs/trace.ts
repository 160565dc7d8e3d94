import { CrashError } from "../runtime/errors.ts";
import { performJob, sendable } from "./client.ts";
import type { TraceOptions, TraceResult } from "./options.ts";
import { crashData } from "./protocol.ts";

/** Builds, runs a program in a worker, and lists the calls into and out of the extensions. */
export async function trace(options: TraceOptions): Promise<TraceResult> {
  try {
    return await performJob("trace", sendable(options), options);
  } catch (error) {
    if (!(error instanceof CrashError)) throw error;
    const nothing = { calls: [], omitted: 0, functions: [], sites: [], stdout: "", stderr: "" };
    return { version: 1, ...nothing, exitCode: 1, crash: crashData(error) };
  }
}
