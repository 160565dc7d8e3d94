import { theObject } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";

export const TRAVERSAL_PROBLEMS = {
  notTraversed: problem({ object, storedAt: site }, ({ site, object, storedAt }, guest) => ({
    kind: "gc-protocol",
    message: `${site?.location.function} does not visit ${theObject(guest, object)} that the object owns, so a cycle through it is never collected`,
    label: "this traverse function",
    help: "call Py_VISIT on every field that owns a reference",
    notes: [[storedAt, "the reference is stored here"]],
  })),

  typeNotTraversed: problem({ object }, ({ site }) => ({
    kind: "gc-protocol",
    message: `${site?.location.function} does not visit the instance's heap type, so a cycle through the type is never collected`,
    label: "this traverse function",
    help: "add Py_VISIT(Py_TYPE(self));",
  })),
};
