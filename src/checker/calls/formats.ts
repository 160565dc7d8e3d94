// Formats that disagree with their arguments.
import { bool, char, int32 } from "../abi/types.ts";
import { problem, text } from "../support/problem.ts";

/** The letters of wasm/checker/include/cextant_macros.h, and those that formats/ adds. */
const C_TYPES: Record<string, string> = {
  k: "an int",
  i: "an int",
  l: "a long or Py_ssize_t",
  q: "a long long",
  d: "a double",
  O: "a PyObject *",
  s: "a char *",
  b: "a bool *",
  H: "a short *",
  I: "an int *",
  L: "a long * or Py_ssize_t *",
  Q: "a long long *",
  F: "a float *",
  D: "a double *",
  S: "a const char **",
  P: "a PyObject **",
  B: "a Py_buffer *",
  C: "a Py_complex *",
  T: "a PyTypeObject *",
  v: "a pointer",
  p: "a pointer to something else",
  "?": "something else",
};

export const FORMAT_PROBLEMS = {
  /** `unit` runs on to the format's end. `given` is "!" if there is no argument. */
  formatMisfit: problem(
    {
      function: text,
      unit: text,
      unitLength: int32,
      position: int32,
      needed: char,
      given: char,
      fitsHere: bool,
    },
    ({ function: name, unit, unitLength, position, needed, given, fitsHere }) => {
      const got =
        given === "!"
          ? "the call has no argument left for it"
          : `argument ${position} is ${C_TYPES[given]}`;
      return {
        kind: "format-mismatch",
        warning: fitsHere,
        message: `"${unit.slice(0, unitLength)}" in the format of ${name} needs ${C_TYPES[needed]}, but ${got}${fitsHere ? "; the two differ on 64-bit platforms" : ""}`,
        label: "the format and the arguments disagree",
        help:
          given === "O" && needed === "P"
            ? "pass the variable's address, with &"
            : "change the format unit or the C type, so that they agree",
      };
    },
    ({ fitsHere }) => ({ variant: fitsHere }),
  ),
};
