// What is used as an object, and is none.
import { enumeration } from "../abi/types.ts";
import { pointerHelp } from "../memory/access.ts";
import { calleeAt } from "../support/draft.ts";
import { problem } from "../support/problem.ts";

const NON_OBJECT = enumeration("NonObject", "NON_OBJECT", [
  "uninitialised",
  "integer",
  "wild",
  "other",
]);

const NON_OBJECTS = {
  uninitialised: ["an uninitialised pointer", pointerHelp(true)],
  integer: [
    "a small integer",
    "make an object of the number first, with PyLong_FromSsize_t or its kin",
  ],
  wild: ["a wild pointer", pointerHelp(false)],
  other: [
    "a pointer to something that is no Python object",
    "convert the C value to an object first",
  ],
} as const;

export const VERDICT_PROBLEMS = {
  nullCount: problem({}, ({ site }) => ({
    kind: "null-dereference",
    message: `${calleeAt(site)} is given NULL`,
    label: "NULL here",
    help: `check for NULL first, or use ${calleeAt(site).replace(/^_?Py_/, "Py_X")}`,
  })),

  notAnObject: problem({ what: NON_OBJECT }, ({ site, what }) => ({
    kind: "bad-argument",
    message: `${NON_OBJECTS[what][0]} is ${site?.callee ? `given to ${calleeAt(site)}` : "used"} as an object`,
    label: "not an object",
    help: NON_OBJECTS[what][1],
  })),
};
