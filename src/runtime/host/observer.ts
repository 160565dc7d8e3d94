import { DisposedError } from "../errors.ts";
import type { GuestAccess } from "./access.ts";
import type { Pointer } from "./objects.ts";

const TP_FLAGS_OFFSET = 84;
const TYPE_SUBCLASS_FLAG = 1 << 31;

/** Watches an object without holding a reference to it. */
export interface Observer extends Disposable {
  /** Whether the object still exists. Another object at the same address does not count. */
  readonly alive: boolean;
  /** 0 once it is gone. */
  readonly refcount: number;
  dispose(): void;
}

/**
 * The interpreter's reference tracer, which is on only while needed, reports each object that is
 * made and most that die. The evaluation loop frees some without a word; the header shows those.
 */
export class Observers {
  readonly #host: GuestAccess;
  readonly #watched = new Map<Pointer, Set<{ gone: boolean }>>();
  #tracer = 0;

  constructor(host: GuestAccess) {
    this.#host = host;
  }

  observe(object: Pointer): Observer {
    const host = this.#host;
    const { generation } = host.interpreter;
    const state = { gone: false, disposed: false };
    this.#watched.set(object, (this.#watched.get(object) ?? new Set()).add(state));
    this.#tracer ||= host.interpreter.machine.addFunction(this.#trace, "iiii");
    host.objects.api.PyRefTracer_SetTracer(this.#tracer, 0);

    const refcount = () => {
      if (state.disposed) throw new DisposedError("this observer has been disposed");
      state.gone ||= host.interpreter.generation !== generation || !this.#hasHeader(object);
      return state.gone ? 0 : host.objects.refcount(object);
    };
    const dispose = () => {
      state.disposed = true;
      const others = this.#watched.get(object);
      if (others?.delete(state) && others.size === 0) this.#watched.delete(object);
      if (this.#watched.size === 0 && host.isCurrent(generation)) {
        host.objects.api.PyRefTracer_SetTracer(0, 0);
      }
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

  /** Any type will do, since `__class__` can be assigned. */
  #hasHeader(object: Pointer): boolean {
    const { objects, machine } = this.#host.interpreter;
    const metatype = objects.typeOf(objects.typeOf(object));
    const isType = objects.memory.word(metatype + TP_FLAGS_OFFSET) & TYPE_SUBCLASS_FLAG;
    const root = objects.typeOf(objects.typeOf(metatype));
    return (
      objects.refcount(object) > 0 && isType !== 0 && root === machine.addressOf("PyType_Type")
    );
  }

  /** Whether an object dies at a watched address or is made there, the watched one is gone. */
  readonly #trace = (object: Pointer): number => {
    for (const state of this.#watched.get(object) ?? []) state.gone = true;
    return 0;
  };
}
