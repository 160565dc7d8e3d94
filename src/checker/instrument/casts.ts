// Has the runtime check an object's type before it is used as a struct, or by a macro.
import { SHAPE } from "../abi/layouts.ts";
import type { Emitter } from "./emitter.ts";
import { structConstant } from "./shared.ts";
import { byteArray, typeLetter } from "./syntax.ts";
import type { Types } from "./types.ts";

const HEADER = "%struct._object";
const HEADER_BYTES = 8;
const MAX_LAYOUT_BYTES = 256;

/** The types that have each of Python's structs. Others, as of functions, are often borrowed. */
const BUILTIN_STRUCTS: Record<string, string> = {
  PyTupleObject: "tuple",
  PyListObject: "list",
  PyDictObject: "dict",
  PySetObject: "set frozenset",
  PyBytesObject: "bytes",
  PyByteArrayObject: "bytearray",
  PyASCIIObject: "str",
  PyCompactUnicodeObject: "str",
  PyUnicodeObject: "str",
  _longobject: "int",
  PyFloatObject: "float",
  PyComplexObject: "complex",
  PySliceObject: "slice",
  _typeobject: "type",
  PyDateTime_Date: "datetime.date",
  PyDateTime_DateTime: "datetime.datetime",
  PyDateTime_Time: "datetime.time",
  PyDateTime_Delta: "datetime.timedelta",
};

/** Python's inline functions that take an object of one type first. */
const MACRO =
  /^Py(\w+?)_(?:GET|SET|AS_|DATA|IS_ASCII|IS_COMPACT|READ_CHAR|MAX_CHAR|CHECK_INTERNED)/;
const MACRO_TYPES: Record<string, string> = {
  Tuple: "tuple",
  List: "list",
  Dict: "dict",
  Set: "set frozenset",
  Bytes: "bytes",
  ByteArray: "bytearray",
  Unicode: "str",
  Float: "float",
  Cell: "cell",
  Method: "method",
  Function: "function",
  MemoryView: "memoryview",
};

function isObjectStruct(types: Types, type: string): boolean {
  const first = types.isNamed(type) ? types.layout(type).fields?.[0]?.type : undefined;
  return first !== undefined && (first === HEADER || isObjectStruct(types, first));
}

function layoutLetters(types: Types, type: string): string {
  const { size, fields, element } = types.layout(type);
  const most = Math.min(size, MAX_LAYOUT_BYTES);
  // A union is described by its largest member alone, and bytes may be padding or hold anything.
  if (type.startsWith("%union.") || type === "i8" || size === 0) return "?".repeat(most);
  if (element) return "".padEnd(most, layoutLetters(types, element));
  if (!fields) return (type === "i16" ? "h" : typeLetter(type)).repeat(most);
  let letters = "";
  for (const field of fields)
    letters = letters.padEnd(field.offset, "?") + layoutLetters(types, field.type);
  return letters.padEnd(most, "?").slice(0, most);
}

function shapeConstant(
  out: Emitter,
  name: string,
  builtins?: string,
  layout = "",
  size = 0,
): string {
  const text = (value: string) => out.tables.constant(byteArray(`${value}\0`));
  const row = {
    name: text(name),
    builtins: builtins && text(`${builtins} `),
    layout: text(layout),
    size,
  };
  return out.tables.constant(structConstant(SHAPE, [row]), "global");
}

export class CastChecks {
  readonly #shapes = new Map<string, string>();

  constructor(private readonly types: Types) {}

  /** Before an access of `size` bytes. */
  access(out: Emitter, address: string, size: number): void {
    const { types } = this;
    const { root, steps } = out.analysis.originOf(address);
    const at = steps.findLastIndex(
      ({ type, indexes }) => indexes[0]?.value === "0" && isObjectStruct(types, type),
    );
    const step = steps[at];
    if (!step || step.type === "%struct.PyVarObject" || out.functionIndex === undefined) return;
    if (root.startsWith("@") || out.analysis.variables.has(root)) return;
    let offset = 0;
    for (const { type, indexes } of steps.slice(at))
      offset +=
        types.offsetOf(
          type,
          indexes.map(({ value }) => value),
        ) ?? 0;
    if (offset < HEADER_BYTES || steps.slice(at).some(({ type }) => type === "%struct.PyVarObject"))
      return;
    const shape = this.#shapes.get(step.type) ?? this.#describe(out, step.type);
    out.callRuntime("cast", { site: out.site(), object: step.base, shape, end: offset + size });
  }

  #describe(out: Emitter, type: string): string {
    const name = type.replace(/^%"?(?:struct|class)\.|(?:\.base)?(?:\.\d+)?"?$/g, "");
    const builtins = Object.hasOwn(BUILTIN_STRUCTS, name) ? BUILTIN_STRUCTS[name] : undefined;
    const shape = shapeConstant(
      out,
      name,
      builtins,
      layoutLetters(this.types, type),
      this.types.layout(type).size,
    );
    this.#shapes.set(type, shape);
    return shape;
  }

  /** Before a call of one of Python's inline functions. */
  macro(out: Emitter, name: string, object: string | undefined): void {
    const builtins = MACRO_TYPES[MACRO.exec(name)?.[1] ?? ""];
    if (!builtins || !object || out.functionIndex === undefined) return;
    const shape = shapeConstant(out, builtins, builtins);
    out.callRuntime("cast", { site: out.site({ callee: name }), object, shape, end: 0 });
  }
}
