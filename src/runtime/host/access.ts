import type { Interpreter } from "../interpreter.ts";
import type { Objects, Pointer } from "./objects.ts";
import type { Value } from "./values.ts";

/** The way into an interpreter, in pointers. Once that is disposed, its parts throw when read. */
export interface GuestAccess {
  readonly interpreter: Interpreter;
  readonly objects: Objects;
  /** Whether what was made in `generation` is still there. */
  isCurrent(generation: number): boolean;
  /** Runs code that calls into the guest. */
  enter<T>(work: () => T): T;
  /** A new reference. */
  toPython(value: unknown): Pointer;
  fromPython(object: Pointer): Value;
  /** A new reference to the result. */
  call(callable: Pointer, args: readonly unknown[]): Pointer;
}
