// The words in which this folder describes what C and TypeScript share. scripts/abi.js writes the C
// declarations from the description, with assertions that the compiler lays them out as is done here.

/** What fits in one WebAssembly word. `Value` is how TypeScript sees it. */
export interface Scalar<Value = unknown> {
  kind: "scalar";
  /** The type in C, and in LLVM's assembly. */
  c: string;
  ir: string;
  size: number;
  align: number;
  decode(word: number): Value;
  encode(value: Value): number;
}

export interface Enumeration<Value = unknown> extends Scalar<Value> {
  name: string;
  /** By C name. */
  members: Record<string, number>;
}

export interface ArrayType<Item extends Type = Type> {
  kind: "array";
  item: Item;
  /** 0 for a flexible array at the end of a struct. */
  count: number;
  size: number;
  align: number;
}

export interface Struct<F extends Fields = Fields> {
  kind: "struct";
  c: string;
  fields: F;
  offsets: Record<keyof F, number>;
  size: number;
  align: number;
}

export type Type = Scalar | ArrayType | Struct;
export interface Fields {
  [name: string]: Type;
}

export type Scalars = Record<string, Scalar>;
export type ValueOf<T> = T extends Scalar<infer Value> ? Value : never;
export type Values<F extends Scalars> = { [Name in keyof F]: ValueOf<F[Name]> };

export interface Signature<
  P extends Scalars = Scalars,
  R extends Scalar | undefined = Scalar | undefined,
> {
  parameters: P;
  result: R;
}

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

export const snakeCase = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`).replaceAll("-", "_");

function scalar<Value>(
  c: string,
  size: number,
  decode: Scalar<Value>["decode"],
  encode: Scalar<Value>["encode"] = Number,
): Scalar<Value> {
  return { kind: "scalar", c, ir: `i${size * 8}`, size, align: size, decode, encode };
}

export const int8 = scalar("int8_t", 1, (word) => (word << 24) >> 24);
export const uint8 = scalar("uint8_t", 1, (word) => word & 0xff);
export const uint16 = scalar("uint16_t", 2, (word) => word & 0xffff);
export const int32 = scalar("int32_t", 4, (word) => word | 0);
export const uint32 = scalar("uint32_t", 4, (word) => word >>> 0);
/** Only instrumented code passes these. */
export const uint64 = scalar("uint64_t", 8, (word) => word);
export const sizeT = { ...uint32, c: "size_t" };
export const ssizeT = { ...int32, c: "Py_ssize_t" };
export const bool = { ...scalar("bool", 1, (word) => (word & 0xff) !== 0), ir: "i1 zeroext" };
export const char = scalar(
  "char",
  1,
  (word) => String.fromCharCode(word & 0xff),
  (letter) => letter.charCodeAt(0),
);
/** The union `Value` of abi.h. It is never decoded whole. */
export const anyValue = scalar("Value", 8, (word) => word);

/** An address. */
export function pointer(to: string): Scalar<number> {
  return { ...uint32, c: to.endsWith("*") ? `${to}*` : `${to} *`, ir: "ptr" };
}

export const voidPointer = pointer("void");
export const cString = pointer("const char");
export const objectPointer = pointer("PyObject");
export const sitePointer = pointer("struct Site");

const cName = (prefix: string, name: string) => `${prefix}_${snakeCase(name).toUpperCase()}`;

/** In C each member is PREFIX_NAME; a pair gives it another name there than in TypeScript. */
export function enumeration<const Name extends string>(
  name: string,
  prefix: string,
  members: readonly (Name | readonly [Name, string])[],
): Enumeration<Name> & { names: Name[] } {
  const pairs = members.map((each) => (typeof each === "string" ? ([each, each] as const) : each));
  const names = pairs.map(([own]) => own);
  return {
    ...scalar(
      `enum ${name}`,
      1,
      (word) => names[word & 0xff]!,
      (value) => names.indexOf(value),
    ),
    ir: "i8 zeroext",
    name,
    names,
    members: Object.fromEntries(pairs.map(([, inC], index) => [cName(prefix, inC), index])),
  };
}

/** Any number of the members, a bit each. */
export function flags<const Name extends string>(
  name: string,
  prefix: string,
  names: readonly Name[],
): Enumeration<Name[]> {
  const { c, size } = names.length > 8 ? uint16 : uint8;
  return {
    ...scalar(
      c,
      size,
      (word) => names.filter((_, bit) => word & (1 << bit)),
      (set) => set.reduce((word, each) => word | (1 << names.indexOf(each)), 0),
    ),
    name,
    members: Object.fromEntries(names.map((each, bit) => [cName(prefix, each), 1 << bit])),
  };
}

export function array<Item extends Type>(item: Item, count: number): ArrayType<Item> {
  return { kind: "array", item, count, size: item.size * count, align: item.align };
}

export function struct<F extends Fields>(c: string, fields: F, leastAlign = 1): Struct<F> {
  const offsets: Record<string, number> = {};
  let [size, align] = [0, leastAlign];
  for (const [name, type] of Object.entries(fields)) {
    offsets[name] = roundUp(size, type.align);
    size = offsets[name] + type.size;
    align = Math.max(align, type.align);
  }
  size = roundUp(size, align);
  return { kind: "struct", c, fields, offsets: offsets as Struct<F>["offsets"], size, align };
}

export function takes<P extends Scalars>(parameters: P): Signature<P, undefined>;
export function takes<P extends Scalars, R extends Scalar>(
  parameters: P,
  result: R,
): Signature<P, R>;
export function takes(parameters: Scalars, result?: Scalar): Signature {
  return { parameters, result };
}

/** Returns a function that puts names to one word for each of the fields, in their order. */
export function decoderOf<F extends Scalars>(fields: F): (words: ArrayLike<number>) => Values<F> {
  const entries = Object.entries(fields);
  return (words) => {
    const values: Record<string, unknown> = {};
    entries.forEach(([name, type], index) => (values[name] = type.decode(words[index]!)));
    return values as Values<F>;
  };
}
