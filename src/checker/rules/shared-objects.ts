import { bool } from "../abi/types.ts";
import { theObject } from "../support/draft.ts";
import { object, problem } from "../support/problem.ts";

const NEW_ONE: Record<string, string> = {
  bytes:
    "make one of your own with PyBytes_FromStringAndSize(NULL, size), copy into it, and change that",
  str: "make one of your own with PyUnicode_New, copy into it, and change that",
  tuple: "reuse a tuple only if Py_REFCNT(tuple) == 1, and otherwise make a new one",
};

export const SHARED_OBJECT_PROBLEMS = {
  sharedObjectWritten: problem({ object, isConstant: bool }, ({ object, isConstant }, guest) => ({
    kind: "broken-object",
    message: `${theObject(guest, object)} is written to, though ${isConstant ? "the whole interpreter shares it" : "other code holds it and counts on it not to change"}`,
    label: "written here",
    help: NEW_ONE[guest.typeName(object)!]!,
    shortage: { source: `written ${object}`, givesAway: false },
  })),
};
