// Each kind of finding, for readers who see no source beside it.
import type { FindingKind } from "../checker/findings/findings.ts";

export const KINDS: Record<FindingKind, { what: string; effect: string; remedy: string }> = {
  "reference-leak": {
    what: "A reference is never released",
    effect: "The object, and all that it holds, stays in memory for good.",
    remedy: "Release it on every path that neither returns nor stores it.",
  },
  "over-release": {
    what: "A reference that is not owned is released, given away or returned",
    effect: "The object can be freed while its real owner still uses it.",
    remedy: "Take a reference of your own with Py_NewRef, or remove the extra release.",
  },
  "use-after-free": {
    what: "A dead object or a freed block is used",
    effect: "The memory may hold something else by then.",
    remedy:
      "Own a reference for as long as you use the object, and change a field before you release what it held.",
  },
  "null-dereference": {
    what: "NULL is dereferenced, or given to a function that does not take it",
    effect: "A native interpreter crashes.",
    remedy: "Check the result of each call that can fail, and each field that can be unset.",
  },
  "out-of-bounds": {
    what: "Memory outside of a block, a variable or an object is accessed",
    effect: "Whatever lies beside it is read or overwritten.",
    remedy: "Check the index or length against the size, after any call that could change it.",
  },
  "stack-escape": {
    what: "A local variable is used after its function has returned",
    effect: "Later calls overwrite it.",
    remedy: "Make the variable static, or copy it to the heap.",
  },
  "memory-leak": {
    what: "A block of memory is never freed",
    effect: "The process grows with each call.",
    remedy: "Free it on every path, or in the deallocator of the object that owns it.",
  },
  "invalid-free": {
    what: "A block is freed twice, was never allocated, or is another allocator's",
    effect: "The allocator's own records are damaged.",
    remedy: "Free each block once, with the partner of the function that allocated it.",
  },
  "exception-state": {
    what: "A result or a call disagrees with whether an exception is set",
    effect: "Python raises SystemError, or an exception is lost or appears elsewhere.",
    remedy: "Return the error value exactly when an exception is set.",
  },
  "signature-mismatch": {
    what: "A function is called through the wrong type",
    effect: "That is undefined in C, and traps in WebAssembly.",
    remedy: "Give the function the parameters and the result that its table expects.",
  },
  "format-mismatch": {
    what: "A format string disagrees with the C types of its arguments",
    effect: "Too many or too few bytes are read or written.",
    remedy: "Change the format unit, or the type of the variable.",
  },
  "gc-protocol": {
    what: "A type breaks the garbage collector's protocol",
    effect: "Cycles leak, or the collector visits an object that is not whole.",
    remedy: "Visit each owned reference once, and untrack an object before you clear it.",
  },
  "bad-argument": {
    what: "Something that is no object is passed as one, or a pointer is wild",
    effect: "The interpreter reads or writes unrelated memory.",
    remedy: "Pass what the function's documentation asks for.",
  },
  crash: {
    what: "The program crashed",
    effect: "The checker could not tell why.",
    remedy: "Start from the innermost line of the stack.",
  },
  timeout: {
    what: "The program did not end in time",
    effect: "It may be in a loop that never ends.",
    remedy: "Check the loop's condition; if the program is only slow, allow it more time.",
  },
  "thread-state": {
    what: "The C API is used without the GIL, or the GIL is not taken or given back",
    effect: "With a second thread, the interpreter's state is damaged, or it deadlocks.",
    remedy: "Hold the GIL for each call of the C API, and pair each release with a restore.",
  },
  "resource-leak": {
    what: "A descriptor, file, lock or guard is never ended",
    effect: "Later calls run out of it, or wait for it for ever.",
    remedy: "Close, release or leave it on every path.",
  },
  "uninitialised-value": {
    what: "A value that was never set decides something, or reaches Python",
    effect: "The result depends on what the memory held before.",
    remedy: "Give the variable a value where it is declared, or fill the whole buffer.",
  },
  "type-confusion": {
    what: "An object is used as a type that it does not have",
    effect: "Its memory is read or written with the wrong layout.",
    remedy: "Check the type before the cast or the macro.",
  },
  "broken-object": {
    what: "A shared immutable object is written to, or one with empty items reaches Python",
    effect: "Unrelated code sees the change, or crashes on the empty item.",
    remedy: "Write only to an object that you have just made, and fill it before Python sees it.",
  },
};
