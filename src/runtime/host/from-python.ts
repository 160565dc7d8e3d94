import { ConversionError } from "../errors.ts";
import type { Machine } from "../machine/pyodide.ts";
import type { Objects, Pointer } from "./objects.ts";
import { asTuple, Nesting, type Value } from "./values.ts";

type Reader = (object: Pointer, read: (item: Pointer) => Value) => Value;

/** Copies Python objects of the built-in types, and their subclasses, into TypeScript values. */
export class ValueReader {
  readonly #objects: Objects;
  readonly #scalars = new Map<Pointer, Reader>();
  readonly #containers = new Map<Pointer, Reader>();

  constructor(machine: Machine, objects: Objects) {
    this.#objects = objects;
    const { api } = objects;
    const type = (name: string) => machine.addressOf(`Py${name}_Type`);
    const set: Reader = (object, read) => new Set(this.#items(object, read));
    this.#scalars
      .set(objects.typeOf(objects.none), () => null)
      .set(type("Bool"), (object) => object === objects.true)
      .set(type("Long"), (object) => this.#integer(object))
      .set(type("Float"), (object) => api.PyFloat_AsDouble(object))
      .set(type("Unicode"), (object) => objects.text(object))
      .set(type("Bytes"), (object) => this.#bytes(object))
      .set(type("ByteArray"), (object) => this.#bytes(object));
    this.#containers
      .set(type("List"), (object, read) => this.#items(object, read))
      .set(type("Tuple"), (object, read) => asTuple(this.#items(object, read)))
      .set(type("Dict"), (object, read) => this.#entries(object, read))
      .set(type("Set"), set)
      .set(type("FrozenSet"), set);
  }

  read(object: Pointer, nesting?: Nesting<Pointer>): Value {
    const objects = this.#objects;
    if (object === 0) throw new ConversionError("a container holds NULL: it was never filled");
    const type = objects.typeOf(object);
    const scalar = this.#scalars.get(type) ?? this.#inherited(this.#scalars, type);
    if (scalar) return scalar(object, () => null);
    const container = this.#containers.get(type) ?? this.#inherited(this.#containers, type);
    if (!container) {
      throw new ConversionError(
        `an object of type ${objects.typeName(object)} has no TypeScript counterpart; use its handle`,
      );
    }
    const path = nesting ?? new Nesting();
    return path.inside(object, () => container(object, (item) => this.read(item, path)));
  }

  #inherited(readers: Map<Pointer, Reader>, type: Pointer): Reader | undefined {
    if (this.#containers.has(type)) return undefined;
    for (const [base, reader] of readers) {
      if (this.#objects.api.PyType_IsSubtype(type, base)) return reader;
    }
    return undefined;
  }

  #integer(object: Pointer): number | bigint {
    const objects = this.#objects;
    const small = objects.smallInteger(object);
    if (small !== undefined) return small;
    const hex = objects.takeText(objects.api.PyNumber_ToBase(object, 16));
    const value = hex.startsWith("-") ? -BigInt(hex.slice(1)) : BigInt(hex);
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  #bytes(object: Pointer): Uint8Array {
    const { api, memory } = this.#objects;
    return this.#objects.consume(api.PyBytes_FromObject(object), (bytes) =>
      memory.view(api.PyBytes_AsString(bytes), api.PyBytes_Size(bytes)).slice(),
    );
  }

  #items(object: Pointer, read: (item: Pointer) => Value): Value[] {
    const { api } = this.#objects;
    return this.#objects.consume(api.PySequence_Tuple(object), (items) =>
      Array.from({ length: api.PyTuple_Size(items) }, (_, i) =>
        read(api.PyTuple_GetItem(items, i)),
      ),
    );
  }

  #entries(dict: Pointer, read: (item: Pointer) => Value): Map<Value, Value> {
    const { api } = this.#objects;
    // A copy, since reading a subclass runs Python code, which could change the dict.
    const pairs = this.#objects.consume(api.PyMapping_Items(dict), (list) =>
      this.#items(list, (pair) => this.#items(pair, read)),
    );
    return new Map(pairs as [Value, Value][]);
  }
}

/** Borrowed references. */
export function dictEntries(objects: Objects, dict: Pointer): [Pointer, Pointer][] {
  const { api, memory } = objects;
  return objects.withScratch(3, (position) => {
    const entries: [Pointer, Pointer][] = [];
    memory.setWord(position, 0);
    while (api.PyDict_Next(dict, position, position + 4, position + 8)) {
      entries.push([memory.word(position + 4), memory.word(position + 8)]);
    }
    return entries;
  });
}
