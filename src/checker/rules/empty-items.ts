import { plural } from "../../base/text.ts";
import { int32 } from "../abi/types.ts";
import { theObject } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";

export const EMPTY_ITEM_PROBLEMS = {
  emptyItems: problem(
    { object, empty: int32, size: int32, madeAt: site },
    ({ object, empty, size, madeAt }, guest) => ({
      kind: "broken-object",
      message: `${theObject(guest, object)} reaches Python with ${empty} of its ${plural(size, "item")} never set`,
      label: "not filled here",
      help: `make it with just as many items as you set${guest.typeName(object) === "list" ? ", or with none if you append them" : ""}; where one has no value, set Py_NewRef(Py_None)`,
      notes: [[madeAt, "made here, with every item empty"]],
      shortage: madeAt && {
        source: `empty ${madeAt.location.file}:${madeAt.location.line}`,
        givesAway: false,
      },
    }),
  ),
};
