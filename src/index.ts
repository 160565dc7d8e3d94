/// <reference lib="esnext.disposable" preserve="true" />
// The public API. Whatever is exported here is kept for ever.
export { CextantError, UsageError } from "./base/errors.ts";
export type { Diagnostic, Extension } from "./base/extension.ts";
export type { Progress } from "./base/progress.ts";
export type { TestCounts } from "./base/test-counts.ts";
export { build, buildWheel, run, startRepl, trace } from "./jobs/api.ts";
export type { ForcedFailure, Watched, WatchOptions } from "./checker/watch.ts";
export { startPython, watch } from "./jobs/live.ts";
export type { BuildOptions, RunOptions, RunResult, SessionOptions } from "./jobs/options.ts";
export type { ReplReply } from "./jobs/options.ts";
export type { Repl } from "./jobs/repl.ts";
export {
  ConversionError,
  CrashError,
  DisposedError,
  PythonError,
  StaleHandleError,
} from "./runtime/errors.ts";
export type { Crash, StackFrame } from "./runtime/errors.ts";
export type { CapsuleInfo, Handle } from "./runtime/host/handle.ts";
export type { Observer } from "./runtime/host/observer.ts";
export { float, int, kwargs, tuple } from "./runtime/host/convertible.ts";
export type { Callback, Convertible } from "./runtime/host/convertible.ts";
export type { Value } from "./runtime/host/values.ts";
export type { Python, PythonOptions } from "./runtime/python.ts";
export { inspect } from "./jobs/inspect.ts";
export type { InspectOptions } from "./jobs/options.ts";
export type { InspectedModule, Inspection } from "./inspector/inspection.ts";
export { BuildError } from "./toolchain/diagnostics.ts";
export type { Wheel } from "./toolchain/wheel/write.ts";
export type { TraceOptions, TraceResult } from "./jobs/options.ts";
export type { Trace, TracedCall, TraceTotal } from "./checker/trace/types.ts";
export { check } from "./jobs/check.ts";
export type { CheckOptions, CheckResult } from "./jobs/options.ts";
export { probe } from "./jobs/probe.ts";
export type { ProbeOptions, ProbeResult } from "./jobs/options.ts";
export type {
  Coverage,
  FallibleCall,
  Fault,
  Finding,
  FindingKind,
  History,
  Location,
  ObjectHistory,
  ProbeSummary,
  ReferenceEvent,
  Related,
  Report,
} from "./checker/findings/findings.ts";
