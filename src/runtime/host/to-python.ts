import { ConversionError } from "../errors.ts";
import { type Callback, Float, Keywords } from "./convertible.ts";
import type { Objects, Pointer } from "./objects.ts";
import { isTuple, Nesting } from "./values.ts";

/** The two kinds of value that only the host as a whole can convert. */
export interface Foreign {
  /** The object behind a handle, borrowed; nothing if `value` is no handle. */
  unwrap(value: object): Pointer | undefined;
  /** A new reference. */
  wrapCallback(callback: Callback): Pointer;
}

/** A new reference to the Python counterpart of `value`. Within a key, containers are immutable. */
export function toPython(
  objects: Objects,
  foreign: Foreign,
  value: unknown,
  nesting?: Nesting<object>,
  inKey = false,
): Pointer {
  const { api } = objects;
  switch (typeof value) {
    case "number":
      if (Object.is(value | 0, value)) return objects.check(api.PyLong_FromLong(value));
      // Past 2^53 every number is whole, whatever it was meant to be; `int` is there for those.
      return objects.check(
        Number.isSafeInteger(value) && value !== 0
          ? api.PyLong_FromDouble(value)
          : api.PyFloat_FromDouble(value),
      );
    case "string":
      return objects.newText(value);
    case "boolean":
      return value ? objects.true : objects.false;
    case "undefined":
      return objects.none;
    case "bigint":
      // Hexadecimal, because Python limits the length of decimal text.
      return objects.consume(objects.newText(value.toString(16)), (digits) =>
        objects.check(api.PyLong_FromUnicodeObject(digits, 16)),
      );
    case "function":
      return foreign.wrapCallback(value as Callback);
    case "symbol":
      throw new ConversionError("a symbol has no Python counterpart");
  }
  if (value === null) return objects.none;
  if (value instanceof Float) return objects.check(api.PyFloat_FromDouble(value.value));
  if (value instanceof Uint8Array) return objects.newBytes(value);
  const container = value as object;
  const existing = foreign.unwrap(container);
  if (existing !== undefined) {
    api.Py_IncRef(existing);
    return existing;
  }
  const path = nesting ?? new Nesting();
  const convert = (item: unknown, isKey = inKey) => toPython(objects, foreign, item, path, isKey);
  return path.inside(container, () => containerToPython(objects, container, inKey, convert));
}

function containerToPython(
  objects: Objects,
  value: object,
  inKey: boolean,
  convert: (item: unknown, isKey?: boolean) => Pointer,
) {
  const { api } = objects;
  /** Keeps the new container only if filling it succeeds. */
  const build = (container: Pointer, fill: (container: Pointer) => void) =>
    objects.consume(container, () => {
      fill(container);
      api.Py_IncRef(container);
      return container;
    });

  if (Array.isArray(value)) {
    const [create, setItem] =
      inKey || isTuple(value)
        ? [api.PyTuple_New, api.PyTuple_SetItem]
        : [api.PyList_New, api.PyList_SetItem];
    const items: Pointer[] = [];
    return objects.releasing(items, () => {
      for (const item of value) items.push(convert(item));
      const sequence = objects.check(create(items.length));
      for (const [index, item] of items.splice(0).entries()) setItem(sequence, index, item);
      return sequence;
    });
  }
  if (value instanceof Set) {
    return build(inKey ? api.PyFrozenSet_New(0) : api.PySet_New(0), (set) => {
      for (const item of value) {
        objects.consume(convert(item, true), (member) =>
          objects.checkStatus(api.PySet_Add(set, member)),
        );
      }
    });
  }
  const entries = value instanceof Map ? value.entries() : Object.entries(requirePlain(value));
  return build(api.PyDict_New(), (dict) => {
    for (const [key, item] of entries) {
      const pair: Pointer[] = [];
      objects.releasing(pair, () => {
        pair.push(convert(key, true));
        pair.push(convert(item));
        objects.checkStatus(api.PyDict_SetItem(dict, pair[0]!, pair[1]!));
      });
    }
  });
}

function requirePlain(value: object): object {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return value;
  if (value instanceof Keywords)
    throw new ConversionError("kwargs() has to be a call's last argument");
  throw new ConversionError(`an instance of ${value.constructor.name} has no Python counterpart`);
}
