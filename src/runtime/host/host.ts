import { ConversionError, StaleHandleError } from "../errors.ts";
import type { Interpreter } from "../interpreter.ts";
import { dictEntries, ValueReader } from "./from-python.ts";
import { Handle } from "./handle.ts";
import type { Objects, Pointer } from "./objects.ts";
import { Observers } from "./observer.ts";
import { type Foreign, toPython } from "./to-python.ts";
import { type Callback, Keywords, type Value } from "./values.ts";

/** Keeps account of the references that TypeScript holds in one interpreter. */
export class Host implements Foreign {
  readonly objects: Objects;
  readonly observers: Observers;
  readonly #reader: ValueReader;
  /** How many handles there are to each object. */
  readonly #held = new Map<Pointer, number>();
  #heldGeneration = 0;
  /** The handles made in each scope that is open. */
  readonly #scopes: Handle[][] = [];

  constructor(readonly interpreter: Interpreter) {
    this.objects = interpreter.objects;
    this.observers = new Observers(interpreter);
    this.#reader = new ValueReader(interpreter.machine, this.objects);
  }

  get held(): Map<Pointer, number> {
    if (this.#heldGeneration !== this.interpreter.generation) {
      this.#heldGeneration = this.interpreter.generation;
      this.#held.clear();
    }
    return this.#held;
  }

  /** Takes over a new reference. */
  adopt(object: Pointer): Handle {
    const { held } = this;
    held.set(object, (held.get(object) ?? 0) + 1);
    const handle = new Handle(this, object);
    this.#scopes.at(-1)?.push(handle);
    return handle;
  }

  /** A handle with a reference of its own. */
  share(object: Pointer): Handle {
    this.objects.api.Py_IncRef(object);
    return this.adopt(object);
  }

  release(object: Pointer): void {
    const { held } = this;
    const left = held.get(object)! - 1;
    if (left > 0) held.set(object, left);
    else held.delete(object);
    this.interpreter.guard(() => this.objects.api.Py_DecRef(object));
  }

  scope<T>(work: () => T): T {
    const made: Handle[] = [];
    this.#scopes.push(made);
    let result: T | undefined;
    try {
      return (result = work());
    } finally {
      this.#scopes.pop();
      for (const handle of made.reverse()) {
        if (handle === result) this.#scopes.at(-1)?.push(handle);
        else handle.dispose();
      }
    }
  }

  /** A new reference. */
  toPython(value: unknown): Pointer {
    return toPython(this.objects, this, value);
  }

  fromPython(object: Pointer): Value {
    return this.#reader.read(object);
  }

  /** A new reference to the result. */
  call(callable: Pointer, args: readonly unknown[]): Pointer {
    const { objects } = this;
    const last = args.at(-1);
    const named = last instanceof Keywords ? last.entries : undefined;
    const values = named ? [...args.slice(0, -1), ...Object.values(named)] : args;
    const pointers: Pointer[] = [];
    return objects.releasing(pointers, () => {
      for (const value of values) pointers.push(this.toPython(value));
      const names = named ? Object.keys(named) : [];
      if (names.length === 0) return objects.call(callable, pointers);
      return objects.consume(this.toPython(names), (list) =>
        objects.consume(objects.api.PySequence_Tuple(list), (keywords) =>
          objects.call(callable, pointers, keywords),
        ),
      );
    });
  }

  unwrap(value: object): Pointer | undefined {
    if (!(value instanceof Handle)) return undefined;
    if (value.host !== this) throw new StaleHandleError("this handle is of another interpreter");
    return value.address;
  }

  wrapCallback(callback: Callback): Pointer {
    const { objects } = this;
    return this.interpreter.callbacks.create((args, keywords) => {
      const lent: Handle[] = [];
      const receive = (object: Pointer) => {
        try {
          return this.fromPython(object);
        } catch (error) {
          if (!(error instanceof ConversionError)) throw error;
          lent.push(this.share(object));
          return lent.at(-1);
        }
      };
      try {
        const values: unknown[] = args.map(receive);
        const named = keywords ? dictEntries(objects, keywords) : [];
        if (named.length > 0) {
          values.push(Object.fromEntries(named.map(([k, v]) => [objects.text(k), receive(v)])));
        }
        return this.toPython(callback(...(values as never[])));
      } finally {
        for (const handle of lent) handle.dispose();
      }
    });
  }
}
