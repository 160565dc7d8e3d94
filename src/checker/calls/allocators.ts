// Blocks that are freed twice or wrongly.
import { FAMILY } from "../abi/enums.ts";
import { enumeration } from "../abi/types.ts";
import { type Draft, spelled, theObject } from "../support/draft.ts";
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
  ["a local variable", "local"],
  ["a global or a literal", "global"],
  ["an uninitialised pointer", "uninitialised"],
  ["a pointer that no allocator returned", "other"],
]);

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
    { object, function: text, family: FAMILY, allocatedAt: site },
    ({ function: name, family, allocatedAt }) =>
      invalidFree(
        `${spelled(name)} is given a block from ${ALLOCATORS[family][0]}`,
        `free it with ${ALLOCATORS[family][1]}`,
        [[allocatedAt, "allocated here"]],
      ),
  ),

  freeInsideObject: problem({ object, function: text }, ({ object, function: name }, guest) =>
    invalidFree(
      `${spelled(name)} is given ${theObject(guest, object)}, or a pointer into it, which is not the start of its block`,
      "an object that the collector tracks is freed with PyObject_GC_Del, and an object's storage only with the object",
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

  noCollectorHeader: problem({ object }, ({ object }, guest) =>
    invalidFree(
      `PyObject_GC_Del is given ${theObject(guest, object)}, which was not allocated for the collector`,
      "allocate it with PyObject_GC_New and give its type Py_TPFLAGS_HAVE_GC, or free it with tp_free",
    ),
  ),

  neverAllocated: problem({ function: text, what: UNALLOCATED }, ({ function: name, what }) =>
    invalidFree(
      `${spelled(name)} is given ${what}`,
      "free only what the matching allocator returned",
    ),
  ),
};
