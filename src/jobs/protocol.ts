// What passes between a caller and the worker that does its job.
import { CextantError, UsageError } from "../base/errors.ts";
import type { Diagnostic } from "../base/extension.ts";
import type { Progress } from "../base/progress.ts";
import { type Crash, CrashError } from "../runtime/errors.ts";
import type { StreamName } from "../runtime/machine/streams.ts";
import { BuildError } from "../toolchain/diagnostics.ts";

export interface Request {
  task: string;
  input: unknown;
}

export type JobEvent =
  | { type: "progress"; progress: Progress }
  | { type: "output"; stream: StreamName; text: string }
  | { type: "warning"; diagnostic: Diagnostic }
  /** The sources and headers that the build read, or a Python file that the program reads. */
  | { type: "inputs"; files: string[] }
  /** Guest code starts; the caller ends the worker if nothing is heard for this long. */
  | { type: "deadline"; seconds: number | undefined };

export type Reply =
  JobEvent | { type: "result"; value: unknown } | { type: "error"; error: ErrorData };

export type Emit = (event: JobEvent) => void;

/** For code that takes listeners, as it does outside a worker. */
export const listenersFor = (emit: Emit) => ({
  onProgress: (progress: Progress): void => emit({ type: "progress", progress }),
  onWarning: (diagnostic: Diagnostic): void => emit({ type: "warning", diagnostic }),
});

/** Structured cloning drops an error's class and fields, so they travel as data. */
export type ErrorData =
  | { name: "BuildError"; diagnostics: Diagnostic[] }
  | { name: "CrashError"; crash: Crash }
  | { name: "UsageError" | "CextantError" | "Error"; message: string; stack?: string };

export function crashData({ reason, message, cStack, pythonStack, exitStatus }: Crash): Crash {
  return {
    reason,
    message,
    cStack,
    pythonStack,
    ...(exitStatus === undefined ? {} : { exitStatus }),
  };
}

export function errorToData(error: unknown): ErrorData {
  if (error instanceof BuildError) return { name: "BuildError", diagnostics: error.diagnostics };
  if (error instanceof CrashError) return { name: "CrashError", crash: crashData(error) };
  if (error instanceof UsageError) return { name: "UsageError", message: error.message };
  const { message = JSON.stringify(error), stack } = (error ?? {}) as Partial<Error>;
  return { name: error instanceof CextantError ? "CextantError" : "Error", message, stack };
}

export function errorFromData(data: ErrorData): Error {
  if (data.name === "BuildError") return new BuildError(data.diagnostics);
  if (data.name === "CrashError") return new CrashError(data.crash);
  const error = new { UsageError, CextantError, Error }[data.name](data.message);
  return data.stack ? Object.assign(error, { stack: data.stack }) : error;
}
