// The description in ../abi/, as LLVM assembly: constants of its structs, and calls of its functions.
import { encodeUtf8 } from "../../base/text.ts";
import { HOOKS, hostSymbol, runtimeSymbol } from "../abi/functions.ts";
import { CALL_STACK } from "../abi/layouts.ts";
import type { ArrayType, Scalar, Signature, Struct, Type } from "../abi/types.ts";
import { byteArray } from "./syntax.ts";

/** A value of the type. An address is an operand, an array of `char` is text, and the rest is zero. */
export type Initialiser<T> =
  T extends Struct<infer F>
    ? { [Name in keyof F]?: Initialiser<F[Name]> }
    : T extends ArrayType<infer Item>
      ? Initialiser<Item>[] | string
      : T extends Scalar<infer Value>
        ? Value | (Value extends number ? string : never)
        : never;

/** An operand for each of a hook's parameters. */
export type Operands<Name extends keyof typeof HOOKS> = Record<
  keyof (typeof HOOKS)[Name]["parameters"],
  string | number | boolean
>;

export const STACK_OVERFLOW_CALL = `call void @${hostSymbol("stackOverflow")}()`;

export const offsetInto = (table: string, bytes: number): string =>
  `getelementptr (i8, ptr ${table}, i32 ${bytes})`;
/** What `offsetInto` gives. */
export const TABLE_OFFSET = /getelementptr \(i8, ptr @(cx[._]\w+), i32 (\d+)\)/g;

export const callStackField = (name: keyof typeof CALL_STACK.offsets): string =>
  offsetInto("@cx_calls", CALL_STACK.offsets[name]);

const resultOf = ({ result }: Signature) => result?.ir.split(" ").reverse().join(" ") ?? "void";

export const RUNTIME_DECLARATIONS: string[] = [
  `@cx_calls = external global i8, align ${CALL_STACK.align}`,
  STACK_OVERFLOW_CALL.replace("call", "declare"),
  ...Object.entries<Signature>(HOOKS).map(([name, signature]) => {
    const parameters = Object.values(signature.parameters).map(({ ir }) => ir);
    return `declare ${resultOf(signature)} @${runtimeSymbol(name)}(${parameters.join(", ")})`;
  }),
];

/** What follows `call` or `invoke`. */
export function hookCall<Name extends keyof typeof HOOKS>(
  name: Name,
  operands: Operands<Name>,
): string {
  const signature: Signature = HOOKS[name];
  const args = Object.entries(signature.parameters).map(
    ([parameter, { ir }]) => `${ir} ${operands[parameter as keyof Operands<Name>]}`,
  );
  return `${resultOf(signature)} @${runtimeSymbol(name)}(${args.join(", ")})`;
}

/** The type and value of a constant that holds these structs, one after the other. */
export function structConstant<S extends Struct>(
  type: S,
  rows: Initialiser<S>[],
  extraBytes = 0,
): string {
  const bytes = new Uint8Array(type.size * rows.length + extraBytes);
  const addresses: [offset: number, operand: string][] = [];
  const put = (type: Type, value: unknown, offset: number): void => {
    if (value === undefined) return;
    if (type.kind === "struct") {
      for (const [name, field] of Object.entries(type.fields))
        put(field, (value as Record<string, unknown>)[name], offset + type.offsets[name]!);
    } else if (type.kind === "array" && typeof value === "string") {
      bytes.set(encodeUtf8(value).subarray(0, type.count - 1), offset);
    } else if (type.kind === "array") {
      (value as unknown[]).forEach((item, i) => put(type.item, item, offset + i * type.item.size));
    } else if (type.ir === "ptr") {
      addresses.push([offset, value as string]);
    } else {
      const word = type.encode(value);
      for (let byte = 0; byte < type.size; byte++) bytes[offset + byte] = word >> (8 * byte);
    }
  };
  rows.forEach((row, index) => put(type, row, index * type.size));

  const parts: string[] = [];
  let done = 0;
  for (const [offset, operand] of addresses) {
    if (offset > done) parts.push(byteArray(bytes.subarray(done, offset)));
    parts.push(`ptr ${operand}`);
    done = offset + 4;
  }
  parts.push(byteArray(bytes.subarray(done)));
  const types = parts.map((part) => /^(?:ptr|\[.*?\])/.exec(part)![0]);
  return `<{ ${types.join(", ")} }> <{ ${parts.join(", ")} }>`;
}
