import { CALLED_FROM } from "../../base/related.ts";
import { plural } from "../../base/text.ts";
import { calleeAt, type Draft, spelled, theObject, type Wording } from "./draft.ts";
import { storyOf } from "./story.ts";

/** By `enum Family` of wasm/checker/heap.h. */
const ALLOCATORS = [
  ["malloc", "free"],
  ["new", "delete"],
  ["new[]", "delete[]"],
  ["new", "delete"],
  ["PyMem_RawMalloc", "PyMem_RawFree"],
  ["PyMem_Malloc", "PyMem_Free"],
  ["PyObject_Malloc", "PyObject_Free"],
] as const;

const variable = (name: string | undefined, otherwise: string) => name ?? otherwise;

function outside(what: string, verb: string, size: number, offset: number): Omit<Draft, "notes"> {
  const where =
    offset < 0
      ? `${plural(-offset, "byte")} before the start`
      : offset <= size
        ? "past the end"
        : `${plural(offset - size, "byte")} past the end`;
  return {
    kind: "out-of-bounds",
    message: `memory is ${verb === "passed" ? "read" : verb} ${where} of ${what}, which has ${plural(size, "byte")}`,
    label: "out of bounds",
    help: "check the index or length against the size; text needs one more byte for its NUL",
  };
}

const invalidFree = (message: string, help: string, notes?: Draft["notes"]): Draft => ({
  kind: "invalid-free",
  message,
  label: "freed here",
  help,
  notes,
});

export const MEMORY_PROBLEMS: Wording = {
  "freed-memory": ({ object, word, origin, other, taker, first: size, second: ours }, guest) => ({
    kind: "use-after-free",
    message: object
      ? `the memory of ${theObject(guest, object)} is ${word} after the object has been freed`
      : `a block of ${plural(size, "byte")} is ${word} after it has been freed`,
    label: "used here",
    help: ours
      ? "do not keep a pointer to a block past its free, or past a realloc, which may move it"
      : "an object's text and storage last only as long as it does; hold a reference, or copy them",
    notes: [
      [origin, "allocated here"],
      ...(object ? storyOf(guest, object) : []),
      [other, "freed here"],
    ],
    shortage: taker && { givesAway: false },
  }),

  "outside-block": ({ object, word, origin, first, second }, guest) => ({
    ...outside(object ? theObject(guest, object) : "a block", word, first, second),
    notes: [[origin, "allocated here"]],
  }),

  "outside-variable": ({ site, word, origin, first, second }) => ({
    ...outside(variable(origin?.variable, "a variable"), word, first, second),
    notes:
      origin?.location.line && origin.location.line !== site?.location.line
        ? [[origin, "declared here"]]
        : [],
  }),

  "outside-sequence": ({ object, word, first, second }, guest) => ({
    kind: "out-of-bounds",
    message: `${word ? `${word} sets` : "a macro reads"} item ${first} of ${theObject(guest, object)}, which has ${plural(second, "item")}`,
    label: "out of bounds",
    help: "the macros check nothing and cannot grow a sequence; keep the index below its size",
  }),

  "returned-local": ({ origin }) => ({
    kind: "stack-escape",
    message: `${variable(origin?.variable, "a temporary")}, a local of ${origin?.location.function}, is used after that function has returned`,
    label: "used here",
    help: "what has to outlive the call belongs on the heap, or in a static",
    notes: [[origin, "declared here"]],
  }),

  "ended-local": ({ origin }) => ({
    kind: "stack-escape",
    message: `${variable(origin?.variable, "a temporary")} is used after its scope has ended`,
    label: "used here",
    help: "declare the variable in a scope that lasts as long as the pointer to it",
    notes: [[origin, "declared here"]],
  }),

  "null-access": ({ word }) => ({
    kind: "null-dereference",
    message: `memory is ${word === "passed" ? "read" : word} through a NULL pointer`,
    label: "NULL here",
    help: "check the pointer first; a call that fails returns NULL, and a new object's fields are NULL",
  }),

  "wild-access": ({ word, first: uninitialised }) => ({
    kind: "bad-argument",
    message: `${uninitialised ? "an uninitialised" : "a wild"} pointer is ${word === "called" ? word : `${word} through`}`,
    label: uninitialised ? "never set" : "points to nothing",
    help: uninitialised
      ? "set the pointer on every path, to NULL if to nothing else"
      : "look at where the pointer was computed or cast",
  }),

  "block-leak": ({ site, object, other, first: size }, guest) =>
    object
      ? {
          kind: "memory-leak",
          message: `${site?.location.function} never frees the memory of ${theObject(guest, object)}`,
          label: "this deallocator",
          help: "end the deallocator with Py_TYPE(self)->tp_free(self);",
        }
      : {
          kind: "memory-leak",
          message: `the block of ${plural(size, "byte")} that ${calleeAt(site)} allocated is never freed`,
          label: "allocated here",
          help: "free it on every path, or have its owner's destructor do so",
          notes: [[other, CALLED_FROM]],
        },

  "freed-twice": ({ word, origin, other }) =>
    invalidFree(
      `${spelled(word)} is given a block that has already been freed`,
      "free each block once, and set the pointer to NULL afterwards",
      [
        [origin, "allocated here"],
        [other, "first freed here"],
      ],
    ),

  "wrong-allocator": ({ word, origin, first: family }) =>
    invalidFree(
      `${spelled(word)} is given a block from ${ALLOCATORS[family]?.[0]}`,
      `free it with ${ALLOCATORS[family]?.[1]}`,
      [[origin, "allocated here"]],
    ),

  "free-inside-block": ({ object, word, origin }, guest) =>
    object
      ? invalidFree(
          `${spelled(word)} is given ${theObject(guest, object)}, or a pointer into it, which is not the start of its block`,
          "an object that the collector tracks is freed with PyObject_GC_Del, and an object's storage only with the object",
        )
      : invalidFree(
          `${spelled(word)} is given a pointer into the middle of a block`,
          "keep the pointer that the allocator returned, and free that",
          [[origin, "allocated here"]],
        ),

  "no-collector-header": ({ object }, guest) =>
    invalidFree(
      `PyObject_GC_Del is given ${theObject(guest, object)}, which was not allocated for the collector`,
      "allocate it with PyObject_GC_New and give its type Py_TPFLAGS_HAVE_GC, or free it with tp_free",
    ),

  "never-allocated": ({ word, text }) =>
    invalidFree(
      `${spelled(word)} is given ${text}`,
      "free only what the matching allocator returned",
    ),
};
