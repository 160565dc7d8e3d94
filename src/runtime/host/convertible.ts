import { ConversionError } from "../errors.ts";
import type { Handle } from "./handle.ts";
import { asTuple } from "./values.ts";

/**
 * A TypeScript function that Python can call. It gets each argument as a value, or as a handle if
 * it has none; such a handle is disposed when the function returns. Keyword arguments come last,
 * in one object.
 */
export type Callback = (...args: never[]) => Convertible | void;

/** What can be given to Python. A whole number becomes an int, and a plain object a dict. */
export type Convertible =
  | null
  | undefined
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | readonly Convertible[]
  | ReadonlyMap<Convertible, Convertible>
  | ReadonlySet<Convertible>
  | { readonly [key: string]: Convertible }
  | Callback
  | Handle
  | Float;

/** A number that becomes a float even if it is whole. */
export class Float {
  constructor(readonly value: number) {}
}

/** The keyword arguments of a call. */
export class Keywords {
  constructor(readonly entries: Readonly<Record<string, Convertible>>) {}
}

/** Forces a float: `float(2)` is `2.0`. */
export function float(value: number): Float {
  return new Float(value);
}

/** Forces an int, from a whole number of any size or from decimal digits. */
export function int(value: number | bigint | string): bigint {
  try {
    // BigInt takes blank text for zero.
    return BigInt(typeof value === "string" && value.trim() === "" ? NaN : value);
  } catch {
    throw new ConversionError(`"${value}" is not a whole number`);
  }
}

/** Keyword arguments; it goes last in a call. */
export function kwargs(entries: Readonly<Record<string, Convertible>>): Keywords {
  return new Keywords(entries);
}

/** A frozen array that becomes a tuple. Tuples from Python are such arrays too. */
export function tuple<T extends readonly Convertible[]>(...items: T): Readonly<T> {
  return asTuple(items);
}
