// Runs a program through the C API, holding each reference just as long as Python would. Compiling
// its text instead would take ten times as long as most programs do.
import { GuestStop } from "../../runtime/errors.ts";
import type { Objects, Pointer } from "../../runtime/host/objects.ts";
import type { Interpreter } from "../../runtime/interpreter.ts";
import type { Node, Program } from "../program/nodes.ts";
import type { GuestModules } from "./guest-modules.ts";
import { Held } from "./held.ts";

// The engine's stack is no measure of how deep Python could recurse.
const MAX_CALLBACK_DEPTH = 4;
const MAX_CALLBACKS = 2000;
const SMALL_INT_DIGITS = 9;

/** Follows a run in detail. */
export interface Observer {
  evaluated(node: Node, value: Pointer): void;
  /** An operation of the extension's begins, or the one that `node` is ends. */
  performing(node: Node | undefined): void;
  noted(note: Node): void;
  /** Of a statement of the program itself. One of the two is 0. */
  ended(index: number, result: Pointer, exception: Pointer): void;
}

/** Each function that evaluates gives a new reference, or 0 with the exception pending. */
export class Executor {
  observer: Observer | undefined;
  readonly names: Held;
  readonly #identifiers: Held;
  readonly #objects: Objects;
  readonly #variables = new Map<string, Pointer>();
  /** A script's code holds its literals to the end. */
  #constants: Pointer[] = [];
  #arguments: readonly Pointer[] = [];
  /** What a return statement has given, on its way out of the function. */
  #returned: Pointer = 0;
  #depth = 0;
  #callbacks = 0;
  /** How many operations of the extension's have been performed. */
  calls = 0;
  /** Whether the last statement ended with an exception. */
  hasRaised = false;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly guest: GuestModules,
  ) {
    const objects = (this.#objects = interpreter.objects);
    this.names = new Held((reference) =>
      objects.consume(objects.newText(reference), (text) => guest.tryCall("resolve", text)),
    );
    this.#identifiers = new Held((name) => objects.newName(name));
  }

  /** What it holds now is in the checkpoint that is about to be taken. */
  keepCaches(): void {
    this.names.keepRecent();
    this.#identifiers.keepRecent();
  }

  /** The guest has been rewound. */
  forget(): void {
    this.names.forgetRecent();
    this.#identifiers.forgetRecent();
    this.#variables.clear();
    this.#constants = [];
    this.#returned = this.#depth = 0;
  }

  /** Lets the modules die. Only a rewind may follow. */
  releaseNames(): void {
    this.#release(this.names.all());
  }

  /** Stops early, and leaves everything as it is, once `goesOn` says so after a statement. */
  run(program: Program, goesOn: (index: number) => boolean): boolean {
    const { api } = this.#objects;
    this.#callbacks = 0;
    for (const [index, statement] of program.entries()) {
      const result = this.#statement(statement);
      const exception = api.PyErr_GetRaisedException();
      this.hasRaised = result === 0;
      this.observer?.ended(index, result, exception);
      this.#release([result, exception]);
      api.PyErr_Clear();
      if (!goesOn(index)) return false;
    }
    return true;
  }

  dropVariables(): void {
    for (const name of this.#variables.keys()) this.#bind(name, 0);
    this.#release(this.#constants.splice(0));
    this.#objects.api.PyErr_Clear();
  }

  #release(values: readonly Pointer[]): void {
    for (const value of values) if (value) this.#objects.decrement(value);
  }

  #own(value: Pointer): Pointer {
    if (value) this.#objects.increment(value);
    return value;
  }

  #raise(exception: Pointer): 0 {
    if (exception) this.#objects.api.PyErr_SetNone(exception);
    return 0;
  }

  /** Takes over the reference; 0 deletes the variable. */
  #bind(name: string, value: Pointer): void {
    const old = this.#variables.get(name);
    if (value) this.#variables.set(name, value);
    else this.#variables.delete(name);
    if (old) this.#objects.decrement(old);
  }

  /** Gives the value of an expression or an assignment, and otherwise None. */
  #statement(node: Node): Pointer {
    const { kind, text, parts } = node;
    const { none, api } = this.#objects;
    switch (kind) {
      case "assign": {
        const value = this.#evaluate(parts[0]!);
        if (value) this.#bind(text, this.#own(value));
        return value;
      }
      case "delete":
        return (this.#bind(text, 0), none);
      case "return":
        return (this.#returned = this.#evaluate(parts[0]!)) && none;
      case "raise":
        return this.#raise(this.names.get(parts[0]!.text));
      case "if": {
        const condition = this.#evaluate(parts[0]!);
        const truth = condition ? api.PyObject_IsTrue(condition) : -1;
        this.#release([condition]);
        return truth < 0 ? 0 : truth ? this.#block(parts.slice(1)) : none;
      }
      case "repeat":
        for (let turn = Number(text); turn > 0; turn--) if (!this.#block(parts)) return 0;
        return none;
      case "note":
        return (this.observer?.noted(node), none);
      case "any-keywords":
        return none;
      default:
        return this.#evaluate(node);
    }
  }

  #block(statements: readonly Node[]): Pointer {
    for (const statement of statements) {
      const result = this.#statement(statement);
      if (!result) return 0;
      this.#objects.decrement(result);
      if (this.#returned) break;
    }
    return this.#objects.none;
  }

  #evaluate(node: Node): Pointer {
    const value = this.#valueOf(node);
    if (value) this.observer?.evaluated(node, value);
    return value;
  }

  #valueOf(node: Node): Pointer {
    const { kind, text, parts } = node;
    switch (kind) {
      case "int":
      case "float":
      case "text":
      case "bytes": {
        const literal = this.#literal(node);
        this.#constants.push(literal);
        return this.#own(literal);
      }
      case "name":
        return this.#own(this.names.get(text));
      case "variable":
        return (
          this.#own(this.#variables.get(text) ?? 0) || this.#raise(this.names.get("NameError"))
        );
      case "parameter":
        return (
          this.#own(this.#arguments[Number(text)] ?? 0) || this.#raise(this.names.get("IndexError"))
        );
      case "keyword":
      case "assign":
        return this.#evaluate(parts[0]!);
      case "function":
        return this.#function(node);
      default: {
        const values: Pointer[] = [];
        const isWhole = parts.every((part) => {
          const value = this.#evaluate(part);
          return value && values.push(value);
        });
        const result = isWhole ? this.#perform(node, values) : 0;
        this.#release(values);
        return result;
      }
    }
  }

  #literal({ kind, text }: Node): Pointer {
    const objects = this.#objects;
    const { api } = objects;
    if (kind === "text") return objects.newText(text);
    if (kind === "float") return api.PyFloat_FromDouble(Number(text));
    if (kind === "int") {
      if (text.length <= SMALL_INT_DIGITS) return api.PyLong_FromLong(Number(text));
      return objects.consume(objects.newText(text), (digits) =>
        api.PyLong_FromUnicodeObject(digits, 10),
      );
    }
    return objects.withScratch((text.length >> 2) + 1, (address) => {
      const { bytes } = objects.memory;
      for (let i = 0; i < text.length; i++) bytes[address + i] = text.charCodeAt(i);
      return api.PyBytes_FromStringAndSize(address, text.length);
    });
  }

  #perform(node: Node, values: Pointer[]): Pointer {
    if (!node.target) return this.#combine(node, values);
    this.calls++;
    this.observer?.performing(node);
    const result = this.#combine(node, values);
    this.observer?.performing(undefined);
    return result;
  }

  /** Borrows the values of the node's parts. */
  #combine({ kind, text, parts }: Node, values: Pointer[]): Pointer {
    const objects = this.#objects;
    const { api } = objects;
    switch (kind) {
      case "attribute":
        return api.PyObject_GetAttr(values[0]!, this.#identifiers.get(text));
      case "list":
        return this.#sequence(api.PyList_New, api.PyList_SetItem, values);
      case "tuple":
        return this.#sequence(api.PyTuple_New, api.PyTuple_SetItem, values);
      case "set":
        return this.#filled(api.PySet_New(0), values, (set, item) => api.PySet_Add(set, item));
      case "dict":
        return this.#filled(api.PyDict_New(), values, (dict, key, i) =>
          i % 2 ? 0 : api.PyDict_SetItem(dict, key, values[i + 1]!),
        );
      case "class": {
        const members = this.#filled(api.PyDict_New(), values.slice(1), (dict, member, i) =>
          api.PyDict_SetItem(dict, this.#identifiers.get(parts[i + 1]!.text), member),
        );
        return objects.consume(members, () => this.guest.tryCall("new_class", values[0]!, members));
      }
      default: {
        if (parts.at(-1)!.kind !== "keyword") return objects.tryCall(values[0]!, values.slice(1));
        const names = parts.flatMap((part) =>
          part.kind === "keyword" ? this.#identifiers.get(part.text) : [],
        );
        const keywords = this.#sequence(api.PyTuple_New, api.PyTuple_SetItem, names);
        return objects.consume(keywords, () =>
          objects.tryCall(values[0]!, values.slice(1), keywords),
        );
      }
    }
  }

  #sequence(
    create: (length: number) => Pointer,
    store: Objects["api"]["PyList_SetItem"],
    items: Pointer[],
  ): Pointer {
    return this.#filled(create(items.length), items, (sequence, item, i) =>
      store(sequence, i, this.#own(item)),
    );
  }

  #filled(
    container: Pointer,
    items: Pointer[],
    add: (container: Pointer, item: Pointer, index: number) => number,
  ): Pointer {
    if (!container || items.every((item, index) => add(container, item, index) >= 0))
      return container;
    this.#objects.decrement(container);
    return 0;
  }

  #function({ parts }: Node): Pointer {
    const body = this.interpreter.callbacks.create((args) => {
      if (++this.#depth > MAX_CALLBACK_DEPTH || ++this.#callbacks > MAX_CALLBACKS)
        throw new GuestStop("limit", "the program's functions are called too often");
      const [outerArguments, outerReturned] = [this.#arguments, this.#returned];
      [this.#arguments, this.#returned] = [args, 0];
      const result = this.#block(parts) && (this.#returned || this.#objects.none);
      [this.#arguments, this.#returned] = [outerArguments, outerReturned];
      this.#depth--;
      return result;
    });
    const maker = parts.some(({ kind }) => kind === "any-keywords")
      ? "function_with_keywords"
      : "function";
    return this.#objects.consume(body, () => this.guest.tryCall(maker, body));
  }
}
