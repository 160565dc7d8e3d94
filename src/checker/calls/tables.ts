// An API that arrives as a table of functions in a capsule.
import { problem, text } from "../support/problem.ts";

const inEachFile = (what: string) => `each source file has its own pointer, so ${what}`;

const HOW_TO_IMPORT: Record<string, string> = {
  PyArray_API: `call import_array() in the module's init function; ${inEachFile("with several, define PY_ARRAY_UNIQUE_SYMBOL in all, and NO_IMPORT_ARRAY in all others")}`,
  PyUFunc_API: `call import_umath() in the module's init function; ${inEachFile("with several, define PY_UFUNC_UNIQUE_SYMBOL in all, and NO_IMPORT_UFUNC in all others")}`,
  PyDateTimeAPI: `run PyDateTime_IMPORT first, and check that it worked; ${inEachFile("each that uses it has to")}`,
};

export const TABLE_PROBLEMS = {
  tableNotImported: problem({ table: text }, ({ table }) => ({
    kind: "null-dereference",
    message: `${table} is used before it has been imported`,
    label: `${table} is NULL here`,
    help: HOW_TO_IMPORT[table] ?? "import it from its capsule in the module's init function",
  })),
};
