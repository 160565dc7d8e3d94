import { CALLED_FROM } from "../../base/related.ts";
import { plural } from "../../base/text.ts";
import { int32 } from "../abi/types.ts";
import { calleeAt, theObject } from "../support/draft.ts";
import { type Bearing, object, problem, site } from "../support/problem.ts";

const confirmed = (): Bearing => ({ standing: "confirmed" });

export const BLOCK_LEAK_PROBLEMS = {
  blockLeak: problem(
    { size: int32, allocatedFor: site },
    ({ site, size, allocatedFor }) => ({
      kind: "memory-leak",
      message: `the block of ${plural(size, "byte")} that ${calleeAt(site)} allocated is never freed`,
      label: "allocated here",
      help: "free it on every path, or have its owner's destructor do so",
      notes: [[allocatedFor, CALLED_FROM]],
    }),
    confirmed,
  ),

  objectNeverFreed: problem(
    { object },
    ({ site, object }, guest) => ({
      kind: "memory-leak",
      message: `${site?.location.function} never frees the memory of ${theObject(guest, object)}`,
      label: "this deallocator",
      help: "end the deallocator with Py_TYPE(self)->tp_free(self);",
    }),
    confirmed,
  ),
};
