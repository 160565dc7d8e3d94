import { UsageError } from "../../base/errors.ts";
import { DisposedError, StaleHandleError } from "../errors.ts";
import type { GuestAccess } from "./access.ts";
import type { Convertible, Keywords } from "./convertible.ts";
import type { Pointer } from "./objects.ts";
import type { Observer, Observers } from "./observer.ts";
import { valueCaller } from "./value-caller.ts";
import type { Value } from "./values.ts";

/** The contents of a capsule. Addresses are numbers, and NULL is 0. */
export interface CapsuleInfo {
  name: string | null;
  pointer: number;
  context: number;
  destructor: number;
}

/** The host that made a handle, as the handle sees it. */
export interface HandleKeeper extends GuestAccess {
  readonly observers: Observers;
  /** How many handles there are to each object. */
  readonly held: ReadonlyMap<Pointer, number>;
  /** Takes over a new reference. */
  adopt(object: Pointer): Handle;
  /** A handle with a reference of its own. */
  share(object: Pointer): Handle;
  release(object: Pointer): void;
  /** Disposes the handles that `work` makes, except one that it returns. */
  scope<T>(work: () => T): T;
}

/**
 * One reference to a Python object. Whoever gets a handle disposes it, with `using`, `dispose()`
 * or `python.scope()`. Passing a handle to Python only lends it.
 */
export class Handle implements Disposable {
  /** @internal */
  readonly host: HandleKeeper;
  readonly #generation: number;
  #object: Pointer;

  /** @internal */
  constructor(host: HandleKeeper, object: Pointer) {
    this.host = host;
    this.#object = object;
    this.#generation = host.interpreter.generation;
  }

  /** The same as `id()`. */
  get address(): number {
    if (this.#object === 0) throw new DisposedError("this handle has been disposed");
    if (this.#generation !== this.host.interpreter.generation) {
      throw new StaleHandleError("this handle is from before the interpreter crashed or was reset");
    }
    return this.#object;
  }

  /** Read from memory, so unlike `sys.getrefcount` it adds nothing. It includes the handles. */
  get refcount(): number {
    return this.host.objects.refcount(this.address);
  }

  /** How many of the object's references are handles, this one among them. */
  get hostReferences(): number {
    return this.host.held.get(this.address)!;
  }

  /** An immortal object, such as None or a small int, has a count that never changes. */
  get immortal(): boolean {
    return this.host.objects.isImmortal(this.address);
  }

  /** "list", or "spam.Spam" outside the built-ins. */
  get typeName(): string {
    return this.#use((object) => this.host.objects.typeName(object));
  }

  /** A deep copy in TypeScript's types. */
  value(): Value {
    return this.#use((object) => this.host.fromPython(object));
  }

  repr(): string {
    const { objects } = this.host;
    return this.#use((object) => objects.takeText(objects.api.PyObject_Repr(object)));
  }

  /** Calls the method or function `name` of this object. */
  call(name: string, ...args: (Convertible | Keywords)[]): Handle {
    const { host } = this;
    return this.#derive((object) =>
      host.objects.consume(host.objects.attribute(object, name), (method) =>
        host.call(method, args),
      ),
    );
  }

  /**
   * This callable as a plain function, which gives a value and no handle. It is the quickest way
   * to call, and works until this handle is disposed.
   */
  toFunction(): (...args: (Convertible | Keywords)[]) => Value {
    return valueCaller(this.host, this);
  }

  /** Calls this object itself. */
  invoke(...args: (Convertible | Keywords)[]): Handle {
    const { host } = this;
    return this.#derive((object) => {
      // A callback may dispose this handle while the call is under way.
      host.objects.api.Py_IncRef(object);
      return host.objects.consume(object, () => host.call(object, args));
    });
  }

  get(name: string): Handle {
    const { objects } = this.host;
    return this.#derive((object) => objects.checkNoException(objects.attribute(object, name)));
  }

  set(name: string, value: Convertible): void {
    const { host } = this;
    this.#use(() => host.objects.consume(host.toPython(value), (item) => this.#assign(name, item)));
  }

  delete(name: string): void {
    this.#use(() => this.#assign(name, 0));
  }

  /** Each item's handle lasts until the next item; `clone()` one to keep it. */
  *[Symbol.iterator](): Generator<Handle, void, undefined> {
    const { objects } = this.host;
    const iterator = this.#derive((object) => objects.check(objects.api.PyObject_GetIter(object)));
    try {
      for (;;) {
        const next = iterator.#use((object) => {
          const item = objects.api.PyIter_Next(object);
          return item === 0 && objects.api.PyErr_Occurred() ? objects.check(item) : item;
        });
        if (next === 0) return;
        const item = this.host.adopt(next);
        try {
          yield item;
        } finally {
          item.dispose();
        }
      }
    } finally {
      iterator.dispose();
    }
  }

  /** Another handle to the same object. */
  clone(): Handle {
    return this.host.share(this.address);
  }

  /** Lets you see the object's count, and its death, after this handle is gone. */
  observe(): Observer {
    return this.host.observers.observe(this.address);
  }

  capsule(): CapsuleInfo {
    const { objects, interpreter } = this.host;
    const { api } = objects;
    if (objects.typeOf(this.address) !== interpreter.machine.addressOf("PyCapsule_Type")) {
      throw new UsageError(`an object of type ${this.typeName} is not a capsule`);
    }
    return this.#use((object) => {
      const name = api.PyCapsule_GetName(object);
      return {
        name: name ? objects.memory.cString(name) : null,
        pointer: api.PyCapsule_GetPointer(object, name) >>> 0,
        context: api.PyCapsule_GetContext(object) >>> 0,
        destructor: api.PyCapsule_GetDestructor(object),
      };
    });
  }

  /** Releases the reference. It does nothing the second time, or if the handle is stale. */
  dispose(): void {
    const object = this.#object;
    this.#object = 0;
    if (object !== 0 && this.host.isCurrent(this.#generation)) this.host.release(object);
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  #use<T>(work: (object: Pointer) => T): T {
    const object = this.address;
    return this.host.enter(() => work(object));
  }

  #derive(work: (object: Pointer) => Pointer): Handle {
    return this.host.adopt(this.#use(work));
  }

  #assign(name: string, item: Pointer): void {
    const { objects } = this.host;
    objects.consume(objects.newName(name), (key) =>
      objects.checkStatus(objects.api.PyObject_SetAttr(this.#object, key, item)),
    );
    objects.checkNoException();
  }
}
