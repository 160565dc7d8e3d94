import { CextantError } from "../base/errors.ts";

/** One call on a stack. Stacks list the innermost call first. */
export interface StackFrame {
  function: string;
  file?: string;
  line?: number;
}

/** A Python exception reached TypeScript. The interpreter is unharmed. */
export class PythonError extends CextantError {
  override name = "PythonError";
  /** The exception's class: "ValueError", or "spam.Error" outside the built-ins. */
  readonly type: string;
  /** `str()` of the exception. `message` is the type followed by this. */
  readonly detail: string;
  /** As Python prints it. */
  readonly traceback: string;

  constructor(facts: { type: string; detail: string; traceback: string }, options?: ErrorOptions) {
    super(facts.detail ? `${facts.type}: ${facts.detail}` : facts.type, options);
    this.type = facts.type;
    this.detail = facts.detail;
    this.traceback = facts.traceback;
  }
}

export type CrashReason =
  "trap" | "abort" | "exit" | "stack-overflow" | "uncaught-exception" | "limit" | "timeout";

/** Why and where the guest stopped in a way that Python cannot catch. */
export interface Crash {
  reason: CrashReason;
  message: string;
  cStack: StackFrame[];
  pythonStack: StackFrame[];
  /** What C's `exit` was given. */
  exitStatus?: number;
}

/** The guest crashed. The interpreter has been reset, so it works, but its handles are stale. */
export class CrashError extends CextantError implements Crash {
  override name = "CrashError";
  readonly reason: CrashReason;
  readonly cStack: StackFrame[];
  readonly pythonStack: StackFrame[];
  readonly exitStatus: number | undefined;

  constructor(crash: Crash) {
    super(crash.message);
    this.reason = crash.reason;
    this.cStack = crash.cStack;
    this.pythonStack = crash.pythonStack;
    this.exitStatus = crash.exitStatus;
  }
}

/** A handle or an interpreter was used after it was disposed. */
export class DisposedError extends CextantError {
  override name = "DisposedError";
}

/** A handle was made before its interpreter was reset, or belongs to another interpreter. */
export class StaleHandleError extends CextantError {
  override name = "StaleHandleError";
}

/** A value has no counterpart in the other language. */
export class ConversionError extends CextantError {
  override name = "ConversionError";
}

/** A module whose one export, "trap", is the instruction `unreachable`. */
const TRAPPING_MODULE = Uint8Array.of(
  ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
  ...[1, 4, 1, 0x60, 0, 0],
  ...[3, 2, 1, 0],
  ...[7, 8, 1, 4, 0x74, 0x72, 0x61, 0x70, 0, 0],
  ...[10, 5, 1, 3, 0, 0, 0x0b],
);
let trapping: WebAssembly.Instance | undefined;

function realTrap(): object {
  trapping ??= new WebAssembly.Instance(new WebAssembly.Module(TRAPPING_MODULE));
  try {
    return (trapping.exports.trap as () => never)();
  } catch (trap) {
    return trap as object;
  }
}

/**
 * Thrown through the guest's frames to stop it. It never reaches a user. C++ catches any ordinary
 * exception to run its destructors, or to call `terminate` for ever, so each is made from a real trap.
 */
export class GuestStop extends Error {
  declare readonly reason: CrashReason;
  declare readonly exitStatus?: number;

  constructor(reason: CrashReason, message: string, exitStatus?: number) {
    super();
    const stop = Object.setPrototypeOf(realTrap(), GuestStop.prototype) as GuestStop;
    return Object.assign(stop, { reason, message, exitStatus });
  }
}
