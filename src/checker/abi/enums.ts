// The enumerations that C and TypeScript share.
import { enumeration, flags, type ValueOf } from "./types.ts";

/** Something that is done with a reference. */
export const STEP = enumeration("Step", "STEP", [
  "unknown",
  // Ways to come by one: a call's result, an increment, a buffer view, ...
  "new",
  "acquired",
  "buffer",
  // ... what a deallocator is handed: the heap type, a base's references, a member's value, ...
  "type",
  "inherited",
  "member",
  // ... and a sequence's item that a macro overwrites.
  "item",
  // A reference that a failed call did not take over after all, and a string writer's buffer.
  "spared",
  "writer",
  "borrowed",
  // As a call's first argument, and as a later one, which a container may keep.
  "used",
  "passed",
  "stored",
  "stolen",
  "released",
  "returned",
  "freed",
]);
export type Step = ValueOf<typeof STEP>;

/** How a claim came out of a slot. */
export const ENDING = enumeration("Ending", "ENDING", [
  "none",
  "overwritten",
  "with-holder",
  "replaced",
  // With the state of a module, which has that function or lacks it.
  "after-m-free",
  "without-m-free",
]);

export const ACCESS = enumeration("Access", "ACCESS", [
  "read",
  "written",
  "accessed",
  "passed",
  "called",
]);
export type Access = ValueOf<typeof ACCESS>;

/** What a traced build compares. */
export const OPERANDS = enumeration("Operands", "OPERANDS", [
  "equal",
  "ordered",
  "reals",
  "pointers",
  "switched",
]);

/** 32-bit arithmetic that a traced build watches for overflow. */
export const ARITHMETIC = enumeration("Arithmetic", "ARITHMETIC", ["add", "mul", "shl"]);

/** What is done with a value that was never set. */
export const UNSET_USE = enumeration("UnsetUse", "UNSET_USE", [
  "decides",
  "indexes",
  "passed",
  "copied",
  "returned",
]);

export const COMPARISON = enumeration("Comparison", "COMPARISON", [
  "equal",
  "signed-less",
  "unsigned-less",
]);

/** The allocator of a block. Python's own come last. */
export const FAMILY = enumeration("Family", "FAMILY", [
  "malloc",
  "new",
  "new-array",
  // From inside the C++ library, where the two kinds of `new` cannot be told apart.
  "library-new",
  "raw",
  "mem",
  "object",
]);

/** Whose code a site is in. */
export const AUTHOR = enumeration("Author", "AUTHOR", [
  "user",
  // What Cython adds to a line of the user's.
  "generator",
  "library",
  // A library's, on behalf of a call that is not: the site is the start of a Detour.
  "detour",
]);
export type Author = ValueOf<typeof AUTHOR>;

export const SITE_NOTES = flags("SiteNote", "SITE_NOTE", [
  "lost-mortal",
  "lost-immortal",
  "reached",
  "over-released",
  "unpins",
]);

/** As the ownership table spells each, and as C does. docs/checker.md says what they mean. */
export const PARAMETER_KIND = enumeration("ParameterKind", "PARAM", [
  ["-", "none"],
  ["obj", "object"],
  "steal",
  ["steal-ok", "steal-on-success"],
  "out-new",
  ["out-new-ok", "out-new-on-success"],
  "out-borrowed",
  "out-lent",
  "converted",
  "replace",
  ["replace-ok", "replace-on-success"],
  "writer-init",
  "writer",
  ["str", "string"],
  "peek",
  ["in", "read"],
  ["out", "write"],
  "argv",
  "kwnames",
  "keep",
  "view-fill",
  "view-release",
  ["parse", "parse-format"],
  "keywords",
  ["build", "build-format"],
  ["text", "text-format"],
  ["bytes-text", "bytes-format"],
  ["printf", "printf-format"],
  ["...", "variadic"],
  "va_list",
  ["objs...", "objects"],
  ["counted-objs...", "counted-objects"],
  ["out-objs...", "out-objects"],
  "method",
  "methods",
  "getset",
  "spec",
  ["moduledef", "module-def"],
  "type",
  "destructor",
]);

export const NULL_RULE = enumeration("NullRule", "NULL", [
  ["", "refused"],
  ["?", "valid"],
  ["!", "passes-failure-on"],
]);

/** How many items of a buffer a call uses. N is the parameter that `lengthAt` names. */
export const EXTENT = enumeration("Extent", "EXTENT", [
  ["", "one"],
  ["N", "counted"],
  ["nul", "to-nul"],
  ["N or-nul", "counted-or-to-nul"],
  ["N text", "text-that-fits"],
  ["N whole-text", "whole-text"],
]);

/** What a call that fails leaves in an output. */
export const FAILURE_VALUE = enumeration("FailureValue", "LEAVES", [
  ["", "untouched"],
  ["0", "zero"],
  ["-1", "minus-one"],
  ["@0", "first-argument"],
]);

/** Whether the code around a call can tell that it has failed. */
export const RESULT_USE = enumeration("ResultUse", "USE", ["heeded", "dropped", "sign-tested"]);

export const RESULT_KIND = enumeration("ResultKind", "RESULT", [
  ["-", "none"],
  "new",
  "borrowed",
  ["block:mem", "block"],
  "lent",
  // A slot of the interpreter's: if what it returns is an object, it is a new reference.
  "new-if-object",
]);

export const API_FLAGS = flags("ApiFlag", "API", [
  "fails",
  "fails-always",
  "fails-quietly",
  "fails-throwing",
  "calls-python",
  "raises",
  "warns",
  "opaque",
  // Of the C library: a callback that it makes is not an entry from the interpreter.
  "libc",
  // Legal without the GIL, as all of the C library is.
  "no-gil",
]);
