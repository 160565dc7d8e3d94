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
  "replace",
  ["str", "string"],
  "peek",
  ["in", "read"],
  ["out", "write"],
  "argv",
  "keep",
  "view-fill",
  "view-release",
  ["parse", "parse-format"],
  "keywords",
  ["build", "build-format"],
  ["text", "text-format"],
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

export const RESULT_KIND = enumeration("ResultKind", "RESULT", [
  ["-", "none"],
  "new",
  "borrowed",
  ["block:mem", "block"],
  ["block:raw", "raw-block"],
  // A slot of the interpreter's: if what it returns is an object, it is a new reference.
  "new-if-object",
]);

export const API_FLAGS = flags("ApiFlag", "API", [
  "fails",
  "fails-always",
  "fails-quietly",
  "calls-python",
  "raises",
  "warns",
  "opaque",
  // Of the C library: a callback that it makes is not an entry from the interpreter.
  "libc",
  // Legal without the GIL, as all of the C library is.
  "no-gil",
]);
