// A deallocator's object that other code gets hold of. One that is found through the field whose
// release it dies of is in references/shortages.ts.
import { bool } from "../abi/types.ts";
import { theObject } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";

export const REVIVAL_PROBLEMS = {
  dyingObjectFound: problem(
    { object, usedAt: site, storedAt: site },
    ({ object, usedAt, storedAt }, guest) => ({
      kind: "use-after-free",
      message: `${theObject(guest, object)} is being deallocated, and code that this runs finds a pointer to it`,
      label: "runs other code",
      help: "clear every uncounted pointer to the object first in the deallocator, before anything is released or called",
      notes: [
        [storedAt, "stored here without a reference of its own"],
        [usedAt, "found here"],
      ],
    }),
  ),

  dyingObjectKept: problem(
    { object, freedAt: site, byWeakReference: bool },
    ({ object, freedAt, byWeakReference }, guest) => ({
      kind: "use-after-free",
      message: `${theObject(guest, object)} is being deallocated, and code that this runs keeps a reference to it`,
      label: "a reference is taken during this",
      help: byWeakReference
        ? "call PyObject_ClearWeakRefs(self) earlier in the deallocator, before the count is raised or anything is released"
        : "do this in tp_finalize, and begin the deallocator with: if (PyObject_CallFinalizerFromDealloc(self) < 0) return;",
      notes: [[freedAt, "freed here all the same"]],
    }),
  ),
};
