import { plural } from "../../base/text.ts";
import type { Guest, Problem } from "../guest.ts";
import { calleeAt, type Draft, spelled, theObject, type Wording } from "./draft.ts";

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

const NOT_OBJECTS: Record<string, [what: string, help: string]> = {
  uninitialised: [
    "an uninitialised pointer",
    "set the pointer on every path, to NULL if to nothing else",
  ],
  integer: [
    "a small integer",
    "make an object of the number first, with PyLong_FromSsize_t or its kin",
  ],
  wild: ["a wild pointer", "look at where the pointer was computed or cast"],
  other: [
    "a pointer to something that is no Python object",
    "convert the C value to an object first",
  ],
};

const parameters = (signature: string) => plural(signature.length - 1, "parameter");

function format(
  { object, word, text: [needed, given], first, second, third: only32 }: Problem,
  guest: Guest,
): Draft {
  const unit = `"${word.slice(0, first)}" in the format of ${guest.text(object)}`;
  const got =
    given === "!"
      ? "the call has no argument left for it"
      : `argument ${second} is ${C_TYPES[given!]}`;
  return {
    kind: "format-mismatch",
    warning: !!only32,
    message: `${unit} needs ${C_TYPES[needed!]}, but ${got}${only32 ? "; the two differ on 64-bit platforms" : ""}`,
    label: "the format and the arguments disagree",
    help:
      given === "O" && needed === "P"
        ? "pass the variable's address, with &"
        : "change the format unit or the C type, so that they agree",
  };
}

export const CALL_PROBLEMS: Wording = {
  format,

  "null-count": ({ site }) => ({
    kind: "null-dereference",
    message: `${calleeAt(site)} is given NULL`,
    label: "NULL here",
    help: `check for NULL first, or use ${calleeAt(site).replace(/^_?Py_/, "Py_X")}`,
  }),

  "null-argument": ({ word, origin, first }) => ({
    kind: "null-dereference",
    message: `${spelled(word)} is given NULL as argument ${first}`,
    label: "NULL here",
    help: origin
      ? `check the result of ${calleeAt(origin)} before you use it`
      : "check for NULL before the call",
    notes: [[origin, "this call failed"]],
  }),

  "null-call": () => ({
    kind: "null-dereference",
    message: "a NULL function pointer is called",
    label: "NULL here",
    help: "check the pointer first; a type need not fill every slot",
  }),

  "not-an-object": ({ site, word }) => ({
    kind: "bad-argument",
    message: `${NOT_OBJECTS[word]![0]} is ${site?.callee ? `given to ${calleeAt(site)}` : "used"} as an object`,
    label: "not an object",
    help: NOT_OBJECTS[word]![1],
  }),

  "wrong-type": ({ object, word, text }, guest) => ({
    kind: "bad-argument",
    message: `${word} is given ${theObject(guest, object)}, not a ${text}`,
    label: `not a ${text}`,
    help: "the macro checks nothing; check the type first",
  }),

  "arguments-run-out": ({ word, first: needsNull }) => ({
    kind: "bad-argument",
    message: needsNull
      ? `the arguments of ${word} do not end with NULL`
      : `${word} is given fewer objects than its count says`,
    label: "reads past its last argument",
    help: needsNull ? "add NULL after the last object" : "make the count agree with the arguments",
  }),

  "wrong-call": ({ word, text, origin }) => ({
    kind: "signature-mismatch",
    message:
      `${origin?.location.function} is called through a pointer of another type` +
      (word.length === text.length
        ? ""
        : `: it has ${parameters(text)} and is given ${word.length - 1}`),
    label: "called here",
    help: "give the pointer the function's own type; a cast does not convert it",
    notes: [[origin, "defined here"]],
  }),

  "wrong-arity": ({ word, first, second }) => ({
    kind: "signature-mismatch",
    message: `${spelled(word)} has ${plural(second, "parameter")}, but is called with ${first}`,
    label: "called here",
    help: "take the function's type from its header, and do not cast it",
  }),

  "no-exception": ({ site, first: returnsObject }) => ({
    kind: "exception-state",
    message: `${site?.location.function} returns ${returnsObject ? "NULL" : "failure"} without setting an exception`,
    label: "no exception is set",
    help: "set one first, with PyErr_SetString or PyErr_NoMemory; some calls return NULL without one",
  }),

  "result-with-exception": (
    { site, object, origin, first: onPurpose, second: hasResult },
    guest,
  ) => {
    const exception = guest.typeName(object);
    const returns = `${site?.location.function} returns ${hasResult ? "a result " : ""}with ${exception} set`;
    if (origin && !onPurpose) {
      return {
        kind: "exception-state",
        site: origin,
        message: `the failure of ${calleeAt(origin)} is ignored, so ${returns}`,
        label: `fails with ${exception}`,
        help: "check the call's result; pass the failure on, or clear it with PyErr_Clear",
        notes: [[site, "returns here"]],
      };
    }
    const isElsewhere =
      origin !== undefined && (origin.inFunction !== site?.inFunction || !hasResult);
    return {
      kind: "exception-state",
      site: isElsewhere ? origin : site,
      message: returns,
      label: isElsewhere ? "the exception is set here" : "returns here",
      help: hasResult
        ? "after setting an exception return NULL, or -1 where the result is an int"
        : "a destructor cannot fail; report the exception with PyErr_WriteUnraisable",
      notes: [isElsewhere ? [site, "returns here"] : [origin, "the exception is set here"]],
    };
  },

  "call-with-exception": ({ object, word, origin }, guest) => ({
    kind: "exception-state",
    message: `${word} calls into Python while ${guest.typeName(object)} is pending`,
    label: "called here",
    help: "deal with the exception first, or put it aside with PyErr_GetRaisedException",
    notes: [[origin, "the exception is set here"]],
  }),
};

/** A function whose type is not what its table says. `object` is the row's name, `word` its flags or slot. */
export function miscast(
  { site, object, word: place, text: expected, first }: Problem,
  guest: Guest,
): Draft & { forgiven: boolean; habit: boolean } {
  const actual = guest.text(first);
  const name = site!.location.function!;
  const bothReturn = (expected[0] === "v") === (actual[0] === "v") && !"jdfx".includes(actual[0]!);
  const difference =
    actual.length !== expected.length
      ? `has ${parameters(actual)}, but ${place} passes ${expected.length - 1}`
      : actual[0] !== expected[0]
        ? `does not return what ${place} expects`
        : `does not take the types that ${place} passes`;
  // Pyodide adapts these calls; any other with the wrong number of arguments is a trap.
  const forgiven = /^(?:METH_(?!FASTCALL|METHOD)|getter|setter)/.test(place);
  const harmless = bothReturn && expected.startsWith(actual) && forgiven;
  const sameToWasm = actual.replaceAll("p", "i") === expected.replaceAll("p", "i");
  return {
    kind: "signature-mismatch",
    warning: harmless || (sameToWasm && !place.startsWith("METH")),
    forgiven: forgiven || sameToWasm,
    habit: harmless && actual.length === expected.length - 1 && !place.includes("VARARGS"),
    site: tableRow(guest, site!, name, guest.text(object), place),
    message: `${name} ${difference}`,
    label: "listed here",
    help:
      place === "METH_VARARGS" && actual.length === 4
        ? "add METH_KEYWORDS to the flags"
        : actual.length < expected.length
          ? "declare the parameters that it does not use too; a cast does not convert a function"
          : "make the function and its entry in the table agree",
    notes: [[site, "defined here"]],
  };
}

/** The compiler keeps no lines for initialisers, so the row is found by the function's name. */
function tableRow(
  guest: Guest,
  definition: NonNullable<Problem["site"]>,
  name: string,
  rowName: string,
  place: string,
) {
  const { file } = definition.location;
  const mention = new RegExp(`(?<![\\w"])${name.replace(/\W/g, "\\$&")}\\b(?!\\s*\\(|")`);
  const lines = guest.sites.lines(file);
  const rows = [...lines.keys()].filter((index) =>
    mention.test(lines[index]!.replace(/\/[/*].*|^\s*\*.*/, "")),
  );
  const likeness = (index: number) =>
    [`"${rowName}"`, place.split(" ")[0]!].filter((text) => lines[index]!.includes(text)).length;
  const row = rows.sort((a, b) => likeness(a) - likeness(b)).at(-1);
  if (row === undefined) return definition;
  const source = lines[row]!;
  const location = {
    file,
    line: row + 1,
    column: source.search(mention) + 1,
    length: name.length,
    function: name,
    source,
  };
  return { ...definition, location };
}
