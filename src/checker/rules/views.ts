import { plural } from "../../base/text.ts";
import { bool, enumeration, int32 } from "../abi/types.ts";
import { calleeAt } from "../support/draft.ts";
import { problem, site } from "../support/problem.ts";

const VIEW_STANDING = enumeration("ViewStanding", "VIEW_STANDING", [
  "suspected",
  "confirmed",
  "certain",
]);

export const VIEW_PROBLEMS = {
  freedUnderView: problem(
    { size: int32, madeAt: site, hasOwner: bool, standing: VIEW_STANDING },
    ({ site, size, madeAt, hasOwner }) => {
      const verb = /realloc|resize|reserve/i.test(calleeAt(site)) ? "moved" : "freed";
      return {
        kind: "use-after-free",
        message: `a block of ${plural(size, "byte")} is ${verb} while a buffer view still points into it`,
        label: `${verb} here`,
        help: hasOwner
          ? "count the views in bf_getbuffer and bf_releasebuffer, and raise BufferError if there is one; check just before this line, since any call into Python may make another"
          : madeAt?.callee?.startsWith("PyMemoryView_")
            ? `${madeAt.callee} neither copies the block nor keeps it; copy it into bytes, or export it from an object that owns it`
            : "make the view own the exporter: pass that to PyBuffer_FillInfo, or set view->obj to a new reference to it",
        notes: [[madeAt, "the view is made here"]],
      };
    },
    ({ standing }) => (standing === "certain" ? {} : { standing }),
  ),
};
