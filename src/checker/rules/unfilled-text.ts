import { plural } from "../../base/text.ts";
import { int32 } from "../abi/types.ts";
import { theObject } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";

export const UNFILLED_TEXT_PROBLEMS = {
  unfilledText: problem(
    { object, offset: int32, size: int32, madeAt: site },
    ({ object, offset, size, madeAt }, guest) => ({
      kind: "uninitialised-value",
      message: `${theObject(guest, object)} reaches Python with byte ${offset} of its ${plural(size, "byte")} never set`,
      label: "not filled here",
      help: `fill all of it, or cut it to the length that was written with ${guest.typeName(object) === "str" ? "PyUnicode_Resize" : "_PyBytes_Resize"}`,
      notes: [[madeAt, "made here, for filling in"]],
    }),
  ),
};
