import { CextantError, messageOf, UsageError } from "../../base/errors.ts";
import { ConversionError, DisposedError, StaleHandleError } from "../errors.ts";
import type { Interpreter } from "../interpreter.ts";
import { type Callback, Keywords } from "./convertible.ts";
import { dictEntries, ValueReader } from "./from-python.ts";
import { Handle, type HandleKeeper } from "./handle.ts";
import type { Objects, Pointer } from "./objects.ts";
import { Observers } from "./observer.ts";
import { type Foreign, toPython } from "./to-python.ts";
import type { Value } from "./values.ts";

/**
 * Keeps account of the references that TypeScript holds in one interpreter. Handles and observers
 * reach the interpreter only through it, so one that outlives `dispose` keeps no memory alive.
 */
export class Host implements Foreign, HandleKeeper {
  readonly observers: Observers = new Observers(this);
  #parts: { interpreter: Interpreter; reader: ValueReader } | undefined;
  readonly #held = new Map<Pointer, number>();
  #heldGeneration = 0;
  /** The handles made in each scope that is open. */
  readonly #scopes: Handle[][] = [];
  /** A crash on its way out through a callback, whose `catch` and `finally` blocks run first. */
  #crash: { thrown: unknown } | undefined;
  #depth = 0;

  constructor(interpreter: Interpreter) {
    this.#parts = {
      interpreter,
      reader: new ValueReader(interpreter.machine, interpreter.objects),
    };
  }

  get #live() {
    if (!this.#parts) throw new DisposedError("this interpreter has been disposed");
    return this.#parts;
  }

  get interpreter(): Interpreter {
    return this.#live.interpreter;
  }

  get objects(): Objects {
    return this.#live.interpreter.objects;
  }

  isCurrent(generation: number): boolean {
    return !this.#crash && this.#parts?.interpreter.generation === generation;
  }

  dispose(): void {
    this.#parts?.interpreter.dispose();
    this.#parts = undefined;
    this.#held.clear();
  }

  /** Once the guest has crashed, a callback cannot carry on. */
  enter<T>(work: () => T): T {
    const { interpreter } = this;
    return interpreter.guard(() => {
      this.#depth++;
      try {
        this.#resumeCrash();
        const result = work();
        this.#resumeCrash();
        return result;
      } catch (thrown) {
        if (interpreter.objects.isCrash(thrown)) this.#crash ??= { thrown };
        throw this.#crash ? this.#crash.thrown : thrown;
      } finally {
        if (--this.#depth === 0) this.#crash = undefined;
      }
    });
  }

  #resumeCrash(): void {
    if (this.#crash) throw this.#crash.thrown;
  }

  get held(): Map<Pointer, number> {
    if (this.#parts && this.#heldGeneration !== this.interpreter.generation) {
      this.#heldGeneration = this.interpreter.generation;
      this.#held.clear();
    }
    return this.#held;
  }

  adopt(object: Pointer): Handle {
    const { held } = this;
    held.set(object, (held.get(object) ?? 0) + 1);
    const handle = new Handle(this, object);
    this.#scopes.at(-1)?.push(handle);
    return handle;
  }

  share(object: Pointer): Handle {
    this.objects.api.Py_IncRef(object);
    return this.adopt(object);
  }

  release(object: Pointer): void {
    const { held } = this;
    const left = held.get(object)! - 1;
    if (left > 0) held.set(object, left);
    else held.delete(object);
    this.enter(() => {
      this.objects.api.Py_DecRef(object);
      this.objects.checkNoException();
    });
  }

  scope<T>(work: () => T): T {
    const made: Handle[] = [];
    this.#scopes.push(made);
    let result: T | undefined;
    try {
      result = work();
      if (result instanceof Promise) {
        throw new UsageError("a scope cannot wait for an async function; dispose with `using`");
      }
      return result;
    } finally {
      this.#scopes.pop();
      if (made.includes(result as Handle)) this.#scopes.at(-1)?.push(result as Handle);
      disposeAll(made.filter((handle) => handle !== result));
    }
  }

  toPython(value: unknown): Pointer {
    const { objects } = this;
    try {
      return toPython(objects, this, value);
    } catch (cause) {
      if (cause instanceof CextantError || objects.isCrash(cause)) throw cause;
      // A getter or a proxy threw, which is no reason to reset the guest.
      throw new ConversionError(`reading the value failed: ${messageOf(cause)}`, { cause });
    }
  }

  fromPython(object: Pointer): Value {
    return this.#live.reader.read(object);
  }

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
        disposeAll(lent);
        this.#resumeCrash();
      }
    });
  }
}

/** Newest first. A destructor that fails does not keep the others from running. */
function disposeAll(handles: Handle[]): void {
  const failures: unknown[] = [];
  for (const handle of handles.reverse()) {
    try {
      handle.dispose();
    } catch (thrown) {
      failures.push(thrown);
    }
  }
  if (failures.length > 0) throw failures[0];
}
