import { UsageError } from "../../base/errors.ts";
import { encodeUtf8 } from "../../base/text.ts";
import { PythonError } from "../errors.ts";
import type { CApi } from "../machine/c-api.ts";
import type { GuestMemory } from "../../base/wasm/memory.ts";
import type { Machine } from "../machine/pyodide.ts";

/** The address of a Python object. A function that returns one says whether it is a new reference. */
export type Pointer = number;

const CONSTANT = { none: 0, false: 1, true: 2 };
const UCS4 = 4;
const TP_NAME_OFFSET = 12;
// Immortal counts start at 2^30 - 1 or above, depending on the version; no real count comes near.
const IMMORTAL_FROM = 2 ** 29;
// An int's tag holds its number of digits, and in the low bits 0, 1 or 2 for positive, zero or negative.
const INT = { tag: 8, digit: 12, twoDigits: 2 << 3 };
const LARGEST_IMMORTAL_INT = 256;
const SCRATCH_WORDS = 1024;

/** The C API with references and exceptions taken care of. Use it only under a guard. */
export class Objects {
  readonly api: CApi;
  readonly memory: GuestMemory;
  readonly none: Pointer;
  readonly true: Pointer;
  readonly false: Pointer;
  readonly intType: Pointer;
  /** What a TypeScript callback last threw, with the message of the exception that stands for it. */
  callbackFailure: { message: string; thrown: unknown } | undefined;
  readonly #host: Pointer;
  readonly #scratch: number;
  readonly #overflowFlag: number;
  readonly #immortalInts = new Int32Array(LARGEST_IMMORTAL_INT + 1);
  #scratchUsed = 0;

  constructor(machine: Machine) {
    this.api = machine.api;
    this.memory = machine.memory;
    this.none = this.api.Py_GetConstantBorrowed(CONSTANT.none);
    this.true = this.api.Py_GetConstantBorrowed(CONSTANT.true);
    this.false = this.api.Py_GetConstantBorrowed(CONSTANT.false);
    this.#scratch = this.api.malloc(SCRATCH_WORDS * 4);
    this.#overflowFlag = this.api.malloc(4);
    this.intType = machine.addressOf("PyLong_Type");
    this.#host = this.import("_cextant_host");
  }

  /** After a rewind, no call is using the scratch space any more. */
  forgetCalls(): void {
    this.#scratchUsed = 0;
    this.#describing = false;
  }

  refcount(object: Pointer): number {
    return this.memory.word(object);
  }

  isImmortal(object: Pointer): boolean {
    return this.refcount(object) >= IMMORTAL_FROM;
  }

  /** As Py_INCREF, without the cost of a call into WebAssembly. */
  increment(object: Pointer): void {
    const count = this.refcount(object);
    if (count < IMMORTAL_FROM) this.memory.setWord(object, count + 1);
  }

  decrement(object: Pointer): void {
    const count = this.refcount(object);
    if (count <= 1) this.api.Py_DecRef(object);
    else if (count < IMMORTAL_FROM) this.memory.setWord(object, count - 1);
  }

  /** A new reference. */
  #newInteger(value: number): Pointer {
    if (value < 0 || value > LARGEST_IMMORTAL_INT)
      return this.check(this.api.PyLong_FromLong(value));
    return (this.#immortalInts[value] ||= this.api.PyLong_FromLong(value));
  }

  /** The value of an int, if that fits in 32 bits. */
  smallInteger(object: Pointer): number | undefined {
    const tag = this.memory.word(object + INT.tag);
    if (tag < INT.twoDigits) return (1 - (tag & 3)) * this.memory.word(object + INT.digit) || 0;
    const value = this.api.PyLong_AsLongAndOverflow(object, this.#overflowFlag);
    return this.memory.word(this.#overflowFlag) ? undefined : value;
  }

  typeOf(object: Pointer): Pointer {
    return this.memory.word(object + 4);
  }

  typeName(object: Pointer): string {
    return this.takeText(this.api.PyType_GetFullyQualifiedName(this.typeOf(object)));
  }

  /** Passes a result on, or throws the pending exception if it is NULL. */
  check(result: Pointer): Pointer {
    if (result === 0) throw this.#takeError();
    return result;
  }

  checkStatus(status: number): void {
    if (status < 0) throw this.#takeError();
  }

  /**
   * Throws an exception that a getter, setter or destructor set without failing. Nothing in the
   * interpreter looks for one, so the next call would be blamed. Passes a new reference on.
   */
  checkNoException(result: Pointer = 0): Pointer {
    if (!this.api.PyErr_Occurred()) return result;
    return this.releasing([result], () => this.check(0));
  }

  /** Lends a new reference to `work`, and releases it afterwards. */
  consume<T>(object: Pointer, work: (object: Pointer) => T): T {
    this.check(object);
    return this.releasing([object], () => work(object));
  }

  /** Releases `objects`, which `work` may add to, unless the guest crashed and must not be touched. */
  releasing<T>(objects: Pointer[], work: () => T): T {
    let result: T;
    try {
      result = work();
    } catch (thrown) {
      if (!this.isCrash(thrown)) for (const object of objects) this.api.Py_DecRef(object);
      throw thrown;
    }
    for (const object of objects) this.api.Py_DecRef(object);
    return result;
  }

  /** Set by the interpreter, which knows what a crash looks like. */
  isCrash: (thrown: unknown) => boolean = () => false;

  /** Lends `words` words of guest memory. Calls may nest. */
  withScratch<T>(words: number, work: (address: number) => T): T {
    if (!this.hasScratch(words)) {
      // A bytes object, since running out of memory is then an ordinary exception.
      const buffer = this.api.PyBytes_FromStringAndSize(0, words * 4 + 4);
      return this.consume(buffer, () => work(this.api.PyBytes_AsString(buffer)));
    }
    const used = this.#scratchUsed;
    this.#scratchUsed += words;
    try {
      return work(this.#scratch + used * 4);
    } finally {
      this.#scratchUsed = used;
    }
  }

  /** A new reference. Lone surrogates survive, as they do in Python. */
  newText(text: string): Pointer {
    if (typeof text !== "string") throw new UsageError(`expected a string, not ${typeof text}`);
    return this.withScratch(text.length, (address) => {
      const { words } = this.memory;
      let length = 0;
      for (const character of text) words[(address >>> 2) + length++] = character.codePointAt(0)!;
      return this.check(this.api.PyUnicode_FromKindAndData(UCS4, address, length));
    });
  }

  /** A new reference. Types cache lookups by a name's identity, and keep each name they see. */
  newName(name: string): Pointer {
    const text = this.newText(name);
    return this.withScratch(1, (address) => {
      this.memory.setWord(address, text);
      this.api.PyUnicode_InternInPlace(address);
      return this.memory.word(address);
    });
  }

  text(object: Pointer): string {
    const length = this.api.PyUnicode_GetLength(object);
    this.checkStatus(length);
    return this.withScratch(length, (address) => {
      this.check(this.api.PyUnicode_AsUCS4(object, address, length, 0));
      const points = this.memory.words.subarray(address >>> 2, (address >>> 2) + length);
      let text = "";
      for (let start = 0; start < length; start += SCRATCH_WORDS) {
        text += String.fromCodePoint(...points.subarray(start, start + SCRATCH_WORDS));
      }
      return text;
    });
  }

  /** The text of a new reference, which is released. */
  takeText(object: Pointer): string {
    return this.consume(object, () => this.text(object));
  }

  /** A new reference. */
  newBytes(bytes: Uint8Array): Pointer {
    const object = this.check(this.api.PyBytes_FromStringAndSize(0, bytes.length));
    const address = this.api.PyBytes_AsString(object);
    this.memory.bytes.set(bytes, address);
    return object;
  }

  /** A C string that lives as long as the interpreter. */
  newCString(text: string): number {
    return this.api.PyBytes_AsString(this.newBytes(encodeUtf8(text)));
  }

  /** A new reference. */
  import(name: string): Pointer {
    return this.consume(this.newText(name), (text) => this.check(this.api.PyImport_Import(text)));
  }

  /** A new reference. */
  attribute(object: Pointer, name: string): Pointer {
    const { api } = this;
    return this.consume(this.newName(name), (text) =>
      this.check(api.PyObject_GetAttr(object, text)),
    );
  }

  /** A new reference. The last of `args` go with the names in the tuple `keywords`, if any. */
  call(callable: Pointer, args: readonly Pointer[], keywords: Pointer = 0): Pointer {
    return this.check(this.tryCall(callable, args, keywords));
  }

  /** The same, but a failure is NULL with the exception still pending. */
  tryCall(callable: Pointer, args: readonly Pointer[], keywords: Pointer = 0): Pointer {
    const positional = args.length - (keywords && this.api.PyTuple_Size(keywords));
    return this.withScratch(args.length, (address) => {
      const { words } = this.memory;
      for (let i = 0; i < args.length; i++) words[(address >>> 2) + i] = args[i]!;
      return this.api.PyObject_Vectorcall(callable, address, positional, keywords);
    });
  }

  /** The same for 32-bit integers. It makes no closure or array, since a loop may call it often. */
  tryCallWithIntegers(callable: Pointer, args: readonly number[]): Pointer {
    const { memory } = this;
    const used = this.#scratchUsed;
    const address = this.#scratch + used * 4;
    for (let i = 0; i < args.length; i++)
      memory.setWord(address + 4 * i, this.#newInteger(args[i]!));
    this.#scratchUsed += args.length;
    const result = this.api.PyObject_Vectorcall(callable, address, args.length, 0);
    this.#scratchUsed = used;
    for (let i = 0; i < args.length; i++) this.decrement(memory.word(address + 4 * i));
    return result;
  }

  hasScratch(words: number): boolean {
    return this.#scratchUsed + words <= SCRATCH_WORDS;
  }

  /** Calls a function of `_cextant_host`. A new reference. */
  callHost(name: string, ...args: Pointer[]): Pointer {
    return this.consume(this.attribute(this.#host, name), (target) => this.call(target, args));
  }

  /** Calls a function of `_cextant_host` with JSON both ways. */
  askHost<T>(name: string, request: unknown = null): T {
    const args = [this.newText(name), this.newText(JSON.stringify(request))];
    return JSON.parse(
      this.releasing(args, () => this.takeText(this.callHost("answer", ...args))),
    ) as T;
  }

  #describing = false;

  #takeError(): PythonError {
    const exception = this.api.PyErr_GetRaisedException();
    if (exception === 0) {
      const detail = "error return without exception set";
      return new PythonError({
        type: "SystemError",
        detail,
        traceback: `SystemError: ${detail}\n`,
      });
    }
    if (this.#describing) {
      // Describing an exception fails for want of memory or stack, or in a damaged guest.
      const type = this.memory.cString(this.memory.word(this.typeOf(exception) + TP_NAME_OFFSET));
      this.api.Py_DecRef(exception);
      const detail = "an error could not be described";
      return new PythonError({ type, detail, traceback: "" });
    }
    this.#describing = true;
    try {
      const json = this.consume(exception, () =>
        this.takeText(this.callHost("describe", exception)),
      );
      const facts = JSON.parse(json) as ConstructorParameters<typeof PythonError>[0];
      const failure = this.callbackFailure;
      this.callbackFailure = undefined;
      return new PythonError(
        facts,
        failure?.message === facts.detail ? { cause: failure.thrown } : {},
      );
    } finally {
      this.#describing = false;
    }
  }
}
