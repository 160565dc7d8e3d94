import { bool } from "../abi/types.ts";
import { theObject } from "../support/draft.ts";
import { object, problem, text } from "../support/problem.ts";

/** Where a type's check is not named after it in the usual way. */
const CHECKS: Record<string, string> = {
  str: "PyUnicode_Check",
  int: "PyLong_Check",
  set: "PyAnySet_Check",
  bytearray: "PyByteArray_Check",
  memoryview: "PyMemoryView_Check",
  datetime: "PyDateTime_Check",
  BaseException: "PyExceptionInstance_Check",
  timedelta: "PyDelta_Check",
};

function checkFor(type: string): string {
  const name = type.split(".").at(-1)!;
  return CHECKS[name] ?? `Py${name[0]!.toUpperCase()}${name.slice(1)}_Check`;
}

export const TYPE_CONFUSION_PROBLEMS = {
  /** `shape` is the struct's name, or empty for a function of the C API, and `needed` its type's, or those of Python's types that have it. */
  typeConfusion: problem(
    { object, shape: text, needed: text, isBuiltin: bool },
    ({ site, object, shape, needed, isBuiltin }, guest) => {
      const type = needed.split(" ")[0]!;
      const how = site?.callee ? `by ${site.callee}` : `through the struct ${shape}`;
      return {
        kind: "type-confusion",
        message: `${theObject(guest, object)} is used as ${/^[aeiou]/i.test(type) ? "an" : "a"} ${type}, ${how}`,
        label: "of another type",
        help: `${isBuiltin ? `${shape ? "a macro or a cast" : "this function"} checks nothing; test the object with ${checkFor(type)}` : "a cast checks nothing; test the object with PyObject_TypeCheck"} first, and raise TypeError, or in an operator return NotImplemented`,
      };
    },
  ),
};
