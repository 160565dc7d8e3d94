// Formats that disagree with their arguments.
import { bool, char, int32 } from "../abi/types.ts";
import { theObject } from "../support/draft.ts";
import { object, problem, text } from "../support/problem.ts";

/** The letters of wasm/checker/include/cextant_macros.h, and those that formats/ adds. */
const C_TYPES: Record<string, string> = {
  k: "an int",
  i: "an int",
  w: "an integer",
  l: "a long or Py_ssize_t",
  q: "a long long",
  d: "a double",
  O: "a PyObject *",
  s: "a char *",
  W: "a wchar_t *",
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

/** What to write for an argument of each type: in Py_BuildValue's formats, and in text. */
const UNITS: Record<string, [build: string, text: string]> = {
  k: ['"i"', '"%d"'],
  i: ['"i"', '"%d"'],
  l: [
    '"n" for a Py_ssize_t, or "l" for a long',
    '"%zd" for a Py_ssize_t, "%zu" for a size_t, or "%ld" for a long',
  ],
  q: ['"L"', '"%lld"'],
  d: ['"d"', '"%f"'],
  O: ['"O"', '"%S" or "%R"'],
  s: ['"s"', '"%s"'],
};

function misfitHelp(name: string, unit: string, needed: string, given: string): string {
  const isText = unit.startsWith("%");
  if (given === "!") return "pass every argument that the format takes, in the format's order";
  if (given === "O" && needed === "P") return "pass the variable's address, with &";
  if (unit.endsWith("#") && "lL".includes(needed)) return "make the length a Py_ssize_t";
  if (name.includes("Arg_"))
    return `pass ${C_TYPES[needed]}: change the variable's type, or else the unit`;
  if (unit.includes("*") && needed === "i" && given === "l") return 'cast what "*" takes to int';
  // Only printf has every conversion, and none of them takes an object.
  const lacking = /printf|Write/.test(name) ? "O" : name.includes("Bytes") ? "Oqd" : "d";
  const right = isText && lacking.includes(given) ? undefined : UNITS[given]?.[Number(isText)];
  const isNumber = (type: string) => "kwilqd".includes(type);
  // A cast mends nothing between a number and a pointer.
  const other =
    isNumber(needed) && isNumber(given)
      ? `cast the argument to ${C_TYPES[needed]}`
      : `pass ${C_TYPES[needed]} instead`;
  return right ? `use ${right}; or ${other}` : other;
}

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
        message: `"${unit.slice(0, unitLength)}" in the format of ${name} needs ${C_TYPES[needed]}, but ${got}${fitsHere ? "; the two differ on 64-bit platforms" : /^(?:lq|ql|LQ|QL)$/.test(needed + given) ? "; the two differ on 32-bit platforms" : ""}`,
        label: "the format and the arguments disagree",
        help: misfitHelp(name, unit.slice(0, unitLength), needed, given),
      };
    },
    ({ fitsHere }) => ({ variant: fitsHere }),
  ),

  /** `unit` runs on to the format's end. */
  unknownConversion: problem(
    { function: text, unit: text, isCopied: bool },
    ({ function: name, unit, isCopied }) => {
      const [conversion] = /^%[-+ #'\d.*]*[hlLjzt]*[A-Za-z]?/.exec(unit)!;
      return {
        kind: "format-mismatch",
        message: `${name} has no conversion "${conversion}", so it ${isCopied ? "copies the rest of the format as it is" : "raises SystemError"}`,
        label: "this format is not printf's",
        help: /^%(?: |$)/.test(conversion)
          ? 'write a percent sign as "%%"'
          : isCopied && /[USRAVTN]$/.test(conversion)
            ? "make the text with PyUnicode_FromFormat, and then encode it"
            : 'print the value into a buffer with PyOS_snprintf, and pass that for "%s"',
      };
    },
  ),

  formattedAsText: problem(
    { object, function: text, letter: char },
    ({ object, function: name, letter }, guest) => ({
      kind: "format-mismatch",
      message: `"%${letter}" in the format of ${name} needs a str, but is given ${theObject(guest, object)}`,
      label: "not a str",
      help:
        letter === "U"
          ? 'use "%S" or "%R", which take any object'
          : "check the type first, or convert the object with PyObject_Str",
    }),
  ),
};
