import { UNSET_USE } from "../abi/enums.ts";
import { calleeAt } from "../support/draft.ts";
import { problem, site } from "../support/problem.ts";

export const UNSET_VALUE_PROBLEMS = {
  /** `origin` declares the variable, or allocates the block. */
  unsetValue: problem({ use: UNSET_USE, origin: site }, ({ site, use, origin }) => {
    const name = origin?.callee ? undefined : origin?.variable;
    const what = use === "copied" ? "memory that was never set" : "a value that was never set";
    const done = {
      decides: "decides a branch",
      indexes: "is used as an index",
      passed: `is passed to ${calleeAt(site)}`,
      copied: `is handed to ${calleeAt(site)}`,
      returned: "is returned to Python",
    }[use];
    const { file, line, column } = origin?.location ?? {};
    return {
      kind: "uninitialised-value",
      message: `${what}${name ? `, from ${name},` : ""} ${done}`,
      label: "not set here",
      help:
        use === "copied" && site?.callee?.startsWith("PyType_")
          ? "clear the struct before you fill it in, with = {0} or memset"
          : use === "copied"
            ? "pass only the length that was written; or clear the memory first with memset, which covers a struct's padding"
            : name
              ? `give ${name} a default where it is declared, or set it on every path; a call that fails, or finds no argument for it, leaves it as it is`
              : "set it on every path before this; malloc, new and PyObject_New clear nothing",
      notes: [
        [
          origin,
          origin?.callee ? "allocated here, and not cleared" : "declared here without a value",
        ],
      ],
      shortage: origin && { source: `unset ${file}:${line}:${column}`, givesAway: false },
    };
  }),
};
