// A PyMemberDef row has to agree with its field. That is known once it is compiled, so no C is needed.
import type { Member } from "../abi/unit-info.ts";
import type { Draft } from "../support/draft.ts";
import type { Site } from "../support/sites.ts";

type Field = Member["field"];

/** By the macro's value: its name, and the field that it reads. */
const MEMBER_TYPES: Record<number, [macro: string, reads: Field]> = {
  0: ["Py_T_SHORT", "short"],
  1: ["Py_T_INT", "int"],
  2: ["Py_T_LONG", "long"],
  3: ["Py_T_FLOAT", "float"],
  4: ["Py_T_DOUBLE", "double"],
  5: ["Py_T_STRING", "char *"],
  6: ["T_OBJECT", "PyObject *"],
  7: ["Py_T_CHAR", "char"],
  8: ["Py_T_BYTE", "char"],
  9: ["Py_T_UBYTE", "char"],
  10: ["Py_T_USHORT", "short"],
  11: ["Py_T_UINT", "int"],
  12: ["Py_T_ULONG", "long"],
  13: ["Py_T_STRING_INPLACE", "char[]"],
  14: ["Py_T_BOOL", "char"],
  16: ["Py_T_OBJECT_EX", "PyObject *"],
  17: ["Py_T_LONGLONG", "long long"],
  18: ["Py_T_ULONGLONG", "long long"],
  19: ["Py_T_PYSSIZET", "long"],
};

const RIGHT_TYPES: Partial<Record<Field, string>> = {
  char: "Py_T_BYTE, Py_T_UBYTE or Py_T_BOOL",
  short: "Py_T_SHORT or Py_T_USHORT",
  int: "Py_T_INT or Py_T_UINT",
  long: "Py_T_LONG or Py_T_ULONG, or Py_T_PYSSIZET if it is a Py_ssize_t",
  "long long": "Py_T_LONGLONG or Py_T_ULONGLONG",
  float: "Py_T_FLOAT",
  double: "Py_T_DOUBLE",
  "char *": "Py_T_STRING",
  "PyObject *": "Py_T_OBJECT_EX",
  "char[]": "Py_T_STRING_INPLACE",
};

const INTEGERS: Field[] = ["char", "short", "int", "long", "long long"];
const POINTERS: Field[] = ["char *", "PyObject *", "pointer"];

/** Nothing if they agree; otherwise where they do not, which is "" for everywhere. */
function misfit(reads: Field, field: Field): string | undefined {
  const both = (...types: Field[]) => types.includes(reads) && types.includes(field);
  // An address may be shown as a number, and a pointer may have a type of its own.
  const isVague =
    field === "other" ||
    (reads === "long" && POINTERS.includes(field)) ||
    (POINTERS.includes(reads) && (field === "pointer" || field === "long"));
  if (reads === field || isVague || both("char", "char[]")) return undefined;
  if (both("int", "long") || (reads === "int" && POINTERS.includes(field)))
    return "on 64-bit platforms";
  if (both("long", "long long")) return "on 32-bit platforms and on Windows";
  return reads === "char" && INTEGERS.includes(field)
    ? "in a way that shows on big-endian platforms"
    : "";
}

const withArticle = (type: string) => `${type === "int" ? "an" : "a"} ${type}`;

export function judgeMember(site: Site, { name, declared, field }: Member): Draft | undefined {
  const [macro, reads] = MEMBER_TYPES[declared] ?? [];
  // Such a row only tells the interpreter an offset.
  const where = !reads || /^__\w+offset__$/.test(name) ? undefined : misfit(reads, field);
  if (where === undefined) return undefined;
  return {
    kind: "format-mismatch",
    warning: where !== "",
    site,
    message: `the member ${name} is listed as ${macro}, which is ${withArticle(reads!)}, but its field is ${withArticle(field)}${where && `; the two differ ${where}`}`,
    label: "the row and the field disagree",
    help: RIGHT_TYPES[field]
      ? `list it as ${RIGHT_TYPES[field]}, or make the field ${withArticle(reads!)}`
      : "give it a getter instead",
  };
}
