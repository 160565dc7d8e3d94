import { DisposedError } from "../errors.ts";
import type { Interpreter } from "../interpreter.ts";
import type { Pointer } from "./objects.ts";

/** Watches an object without holding a reference to it. */
export interface Observer extends Disposable {
  /** Whether the object still exists. Another object at the same address does not count. */
  readonly alive: boolean;
  /** 0 once it is gone. */
  readonly refcount: number;
  dispose(): void;
}

const CREATED = 0;

/**
 * An object is gone when its header no longer looks like its own, or when another is made at its
 * address. The interpreter's reference tracer reports the second, and is on only while needed.
 */
export class Observers {
  readonly #interpreter: Interpreter;
  readonly #watched = new Map<Pointer, Set<{ replaced: boolean }>>();
  #tracer = 0;

  constructor(interpreter: Interpreter) {
    this.#interpreter = interpreter;
  }

  observe(object: Pointer): Observer {
    const interpreter = this.#interpreter;
    const { objects, generation } = interpreter;
    const type = objects.typeOf(object);
    const state = { replaced: false, disposed: false };
    this.#watched.set(object, (this.#watched.get(object) ?? new Set()).add(state));
    this.#tracer ||= interpreter.machine.addFunction(this.#trace, "iiii");
    objects.api.PyRefTracer_SetTracer(this.#tracer, 0);

    const refcount = () => {
      interpreter.requireUsable();
      if (state.disposed) throw new DisposedError("this observer has been disposed");
      const gone = state.replaced || interpreter.generation !== generation;
      return gone || objects.typeOf(object) !== type ? 0 : objects.refcount(object);
    };
    const dispose = () => {
      state.disposed = true;
      const others = this.#watched.get(object);
      if (others?.delete(state) && others.size === 0) this.#watched.delete(object);
      if (this.#watched.size === 0 && !interpreter.disposed)
        objects.api.PyRefTracer_SetTracer(0, 0);
    };
    return {
      get alive() {
        return refcount() > 0;
      },
      get refcount() {
        return refcount();
      },
      dispose,
      [Symbol.dispose]: dispose,
    };
  }

  readonly #trace = (object: Pointer, event: number): number => {
    if (event === CREATED)
      for (const state of this.#watched.get(object) ?? []) state.replaced = true;
    return 0;
  };
}
