import { messageOf } from "../../base/errors.ts";
import type { Machine } from "../machine/pyodide.ts";
import type { Objects, Pointer } from "./objects.ts";

const METH_VARARGS_KEYWORDS = 3;

/** Gets borrowed arguments and a borrowed dict of keywords or 0; returns a new reference. */
export type RawCallback = (args: Pointer[], keywords: Pointer) => Pointer;

/** Python callables whose bodies are TypeScript. Each is forgotten when Python drops it. */
export class Callbacks {
  readonly #machine: Machine;
  readonly #objects: Objects;
  readonly #definition: number;
  readonly #destructor: number;
  #bodies = new Map<number, RawCallback>();
  #lastKey = 0;

  constructor(machine: Machine, objects: Objects) {
    this.#machine = machine;
    this.#objects = objects;
    const { api, memory } = machine;
    // The callable's `self` is a capsule that holds the key of its body.
    const keyOf = (capsule: Pointer) => api.PyCapsule_GetPointer(capsule, 0);
    this.#destructor = machine.addFunction((capsule) => this.#bodies.delete(keyOf(capsule)), "vi");
    const entry = machine.addFunction(
      (capsule, args, keywords) => this.#run(this.#bodies.get(keyOf(capsule))!, args, keywords),
      "iiii",
    );
    const methodDef = [objects.newCString("callback"), entry, METH_VARARGS_KEYWORDS, 0];
    this.#definition = api.malloc(methodDef.length * 4);
    memory.words.set(methodDef, this.#definition >>> 2);
  }

  /** A new reference. */
  create(body: RawCallback): Pointer {
    const { api } = this.#machine;
    const capsule = api.PyCapsule_New(++this.#lastKey, 0, this.#destructor);
    this.#bodies.set(this.#lastKey, body);
    return this.#objects.consume(capsule, () =>
      this.#objects.check(api.PyCFunction_NewEx(this.#definition, capsule, 0)),
    );
  }

  /** Returns a function that puts the set of bodies back, to match rewound memory. */
  save(): () => void {
    const saved = new Map(this.#bodies);
    return () => (this.#bodies = new Map(saved));
  }

  #run(body: RawCallback, tuple: Pointer, keywords: Pointer): Pointer {
    const { api, memory } = this.#machine;
    const objects = this.#objects;
    try {
      const length = api.PyTuple_Size(tuple);
      return body(
        Array.from({ length }, (_, index) => api.PyTuple_GetItem(tuple, index)),
        keywords,
      );
    } catch (thrown) {
      // A JavaScript exception must not unwind the interpreter's frames, unless they are lost anyway.
      if (objects.isCrash(thrown)) throw thrown;
      const message = messageOf(thrown);
      const runtimeError = memory.word(this.#machine.addressOf("PyExc_RuntimeError"));
      objects.consume(objects.newText(message), (text) => api.PyErr_SetObject(runtimeError, text));
      objects.callbackFailure = { message, thrown };
      return 0;
    }
  }
}
