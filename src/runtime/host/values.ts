import { ConversionError } from "../errors.ts";

/** What a Python object becomes in TypeScript. An int is a `bigint` when a number would round it. */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | readonly Value[]
  | Map<Value, Value>
  | Set<Value>;

const tuples = new WeakSet<readonly unknown[]>();

export function asTuple<T extends readonly unknown[]>(items: T): Readonly<T> {
  tuples.add(items);
  return Object.freeze(items);
}

export const isTuple = (items: readonly unknown[]): boolean => tuples.has(items);

const MAX_DEPTH = 500;

/** The containers that a conversion is inside of. */
export class Nesting<T> {
  #open: Set<T> | undefined;

  inside<R>(container: T, convert: () => R): R {
    const open = (this.#open ??= new Set());
    if (open.has(container))
      throw new ConversionError("cannot convert a value that contains itself");
    if (open.size >= MAX_DEPTH) {
      throw new ConversionError(`cannot convert a value nested more than ${MAX_DEPTH} deep`);
    }
    open.add(container);
    const result = convert();
    open.delete(container);
    return result;
  }
}
