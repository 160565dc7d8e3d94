import { theObject } from "../support/draft.ts";
import { object, problem } from "../support/problem.ts";

export const DEALLOCATION_PROBLEMS = {
  tornDownTracked: problem({ object }, ({ object }, guest) => ({
    kind: "gc-protocol",
    message: `${theObject(guest, object)} is torn down while the collector still tracks it`,
    label: "this release may start a collection",
    help: "call PyObject_GC_UnTrack(self) in the deallocator, before anything is released",
  })),

  weakReferencesLeft: problem({ object }, ({ object }, guest) => ({
    kind: "use-after-free",
    message: `${theObject(guest, object)} is freed while weak references still point to it`,
    label: "freed here",
    help: "call PyObject_ClearWeakRefs(self) in the deallocator, after any PyObject_GC_UnTrack and before the fields are released",
  })),
};
