// Blocks that are freed twice or wrongly.
import { FAMILY } from "../abi/enums.ts";
import { bool, enumeration } from "../abi/types.ts";
import { calleeAt, type Draft, spelled, theObject } from "../support/draft.ts";
import { object, problem, site, text } from "../support/problem.ts";

const ALLOCATORS = {
  malloc: ["malloc", "free"],
  new: ["new", "delete"],
  "new-array": ["new[]", "delete[]"],
  "library-new": ["new", "delete"],
  raw: ["PyMem_RawMalloc", "PyMem_RawFree"],
  mem: ["PyMem_Malloc", "PyMem_Free"],
  object: ["PyObject_Malloc", "PyObject_Free"],
};

const UNALLOCATED = enumeration("Unallocated", "UNALLOCATED", [
  "local",
  "global",
  "uninitialised",
  "other",
]);

const NEVER_ALLOCATED = {
  local: [
    "a local variable",
    "free the pointer only on the paths where it came from the allocator",
  ],
  global: [
    "a global or a literal",
    "free the pointer only where it came from the allocator, or point it to a copy",
  ],
  uninitialised: [
    "an uninitialised pointer",
    "set the pointer to NULL before any path can reach this line",
  ],
  other: ["a pointer that no allocator returned", "free only what the matching allocator returned"],
} as const;

/** A subclass may put a header before the instance, and only the type's own slot knows. */
const instanceHelp = (bySlot: boolean) =>
  bySlot
    ? "leave the type's tp_free unset, so that it inherits the one that matches its allocator"
    : "free an instance with Py_TYPE(self)->tp_free(self), which also suits a subclass";

const invalidFree = (message: string, help: string, notes?: Draft["notes"]): Draft => ({
  kind: "invalid-free",
  message,
  label: "freed here",
  help,
  notes,
});

export const ALLOCATOR_PROBLEMS = {
  freedTwice: problem(
    { object, function: text, allocatedAt: site, freedAt: site },
    ({ function: name, allocatedAt, freedAt }) =>
      invalidFree(
        `${spelled(name)} is given a block that has already been freed`,
        "free each block once, and set the pointer to NULL afterwards",
        [
          [allocatedAt, "allocated here"],
          [freedAt, "first freed here"],
        ],
      ),
  ),

  wrongAllocator: problem(
    { function: text, family: FAMILY, allocatedAt: site },
    ({ function: name, family, allocatedAt }) =>
      invalidFree(
        `${spelled(name)} is given a block from ${allocatedAt?.callee && family !== "library-new" ? calleeAt(allocatedAt) : ALLOCATORS[family][0]}`,
        `free it with ${ALLOCATORS[family][1]}`,
        [[allocatedAt, "allocated here"]],
      ),
  ),

  instanceFreedWrongly: problem(
    { object, function: text, bySlot: bool, isAlive: bool },
    ({ object, function: name, bySlot, isAlive }, guest) =>
      invalidFree(
        `${spelled(name)} is given ${theObject(guest, object)}, which is from Python's allocator of objects`,
        isAlive
          ? "release an object with Py_DECREF, and leave freeing it to its deallocator"
          : instanceHelp(bySlot),
      ),
  ),

  instanceWithHeaderFreed: problem(
    { object, function: text, bySlot: bool },
    ({ object, function: name, bySlot }, guest) =>
      invalidFree(
        `${spelled(name)} is given ${theObject(guest, object)}, whose block starts with the collector's header`,
        instanceHelp(bySlot),
      ),
  ),

  lentTextFreed: problem(
    { function: text, lentAt: site, storedAt: site },
    ({ site, function: name, lentAt, storedAt }) => {
      const lent = `text that ${calleeAt(lentAt)} only lent`;
      if (!storedAt) {
        return invalidFree(
          `${spelled(name)} is given ${lent}`,
          "the text belongs to its object; do not free it",
          [[lentAt, "lent here"]],
        );
      }
      return {
        kind: "invalid-free",
        site: storedAt,
        message: `${lent} is kept, and later given to ${spelled(name)}`,
        label: "kept here",
        help: `the text belongs to its object; keep a copy of it, in a block that ${spelled(name)} can take`,
        notes: [
          [lentAt, "lent here"],
          [site, "freed here"],
        ],
      };
    },
    ({ storedAt }) => ({ variant: storedAt?.location.line }),
  ),

  freeInsideObject: problem({ object, function: text }, ({ object, function: name }, guest) =>
    invalidFree(
      `${spelled(name)} is given a pointer into ${theObject(guest, object)}`,
      "an object's text and storage are freed with the object; do not free them, or make a copy to free",
    ),
  ),

  freeInsideBlock: problem(
    { function: text, allocatedAt: site },
    ({ function: name, allocatedAt }) =>
      invalidFree(
        `${spelled(name)} is given a pointer into the middle of a block`,
        "keep the pointer that the allocator returned, and free that",
        [[allocatedAt, "allocated here"]],
      ),
  ),

  noCollectorHeader: problem(
    { object, isCollected: bool, bySlot: bool },
    ({ object, isCollected, bySlot }, guest) =>
      invalidFree(
        `PyObject_GC_Del is given ${theObject(guest, object)}, which was not allocated for the collector`,
        isCollected
          ? "its type has Py_TPFLAGS_HAVE_GC, so allocate it with tp_alloc or PyObject_GC_New"
          : instanceHelp(bySlot),
      ),
  ),

  neverAllocated: problem({ function: text, what: UNALLOCATED }, ({ function: name, what }) =>
    invalidFree(`${spelled(name)} is given ${NEVER_ALLOCATED[what][0]}`, NEVER_ALLOCATED[what][1]),
  ),
};
