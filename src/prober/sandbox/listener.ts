// Fills in a `Heard` from the calls and comparisons of a run.
import type { ApiTable } from "../../checker/abi/api-table.ts";
import { anyValue } from "../../checker/abi/types.ts";
import type { Listeners } from "../../checker/checker.ts";
import type { Pointer } from "../../runtime/host/objects.ts";
import type { Signature } from "../knowledge/surface.ts";
import { isIdentifier, type Node } from "../program/nodes.ts";
import type { Observer } from "./executor.ts";
import { signatureOfFormat, untypedSignature } from "./formats.ts";
import { Heard, type Result } from "./heard.ts";
import type { Installation } from "./installation.ts";

const MAX_WORD = 64;
const MAX_KEYWORDS = 64;
/** The latest are kept: they are where a parser gave up. */
const MAX_COMPARISONS = 3000;
const MAX_CALLS_HEARD = 3000;

const LOOKS_UP_ATTRIBUTE =
  /^_?Py\w*(?:(?:Get|Has|Lookup|GetOptional)Attr|CallMethod|GetMethod|LookupSpecial)/;
const LOOKS_UP_KEY = /^_?Py(?:Dict|Mapping|Object)_(?:Get\w*Item|HasKey|Contains|Pop)/;
const COMPARES_BYTES = /^(?:mem|strn?|strn?case|PyOS_mystrn?i)cmp$/;
const SAYS_NOTHING = /^_?Py(?:Err_|Import_|Module_|Capsule_|Arg_|Sys_)|printf$/;

type Told<Name extends keyof Listeners> = Parameters<NonNullable<Listeners[Name]>>[0];

export class Listener implements Observer {
  readonly heard = new Heard();
  readonly #nodes = new Map<Pointer, Node>();
  readonly #targets: string[] = [];
  readonly #wrapped = new Set<number>();
  #entryArguments: number[] = [];
  #callsHeard = 0;

  constructor(
    private readonly around: Installation,
    private readonly table: ApiTable,
    private readonly isDamaged: () => boolean,
  ) {}

  readonly listeners: Listeners = {
    compared: (told) => this.#compared(told),
    overflowed: ({ result }) => void this.#wrapped.add(result),
    callBegan: (told) => this.#callBegan(told),
  };

  evaluated(node: Node, value: Pointer): void {
    if (node.kind !== "variable" && node.kind !== "keyword" && node.kind !== "parameter")
      this.#nodes.set(value, node);
  }

  performing(node: Node | undefined): void {
    if (node) this.#targets.push(node.target!);
    else this.#targets.pop();
  }

  noted(note: Node): void {
    const stack = this.around.guest.cStack();
    const ends = [stack[0], stack.at(-1)].map(
      (site) => `${site?.location.file}:${site?.location.line}`,
    );
    this.heard.notes.push([note, stack.length > 0 ? ends.join(" from ") : undefined]);
  }

  ended(index: number, result: Pointer, exception: Pointer): void {
    const { modules, guest } = this.around;
    // The extension may have returned an object that is dead.
    const isSound = result && guest.typeName(result) && !this.isDamaged();
    const described = exception || !isSound ? 0 : modules.tryCall("describe_result", result);
    guest.interpreter.objects.api.PyErr_Clear();
    this.heard.results[index] = exception
      ? { raised: modules.text("exception_name", exception) }
      : described
        ? (JSON.parse(guest.interpreter.objects.takeText(described)) as Result)
        : {};
  }

  #compared({ outcomes, operands: kind, values }: Told<"compared">): void {
    const { guest, features, counters } = this.around;
    const { heard } = this;
    const view = new DataView(guest.memory.bytes.buffer, values);
    if (kind === "pointers") {
      for (const at of [0, anyValue.size]) this.#noteReference(view.getUint32(at, true));
      return;
    }
    const counter = features.numberAt(outcomes);
    if (counter === undefined) return;
    if (kind === "reals") {
      const [a, b] = [view.getFloat64(0, true), view.getFloat64(anyValue.size, true)];
      if (heard.realComparisons.length < MAX_COMPARISONS)
        heard.realComparisons.push({ counter, kind, a, others: [b] });
      return;
    }
    const [a, b] = [view.getBigInt64(0, true), view.getBigInt64(anyValue.size, true)];
    const others = kind === "switched" ? counters.casesAt(counter) : [b];
    if (heard.comparisons.push({ counter, kind, a, others }) > 2 * MAX_COMPARISONS)
      heard.comparisons.splice(0, MAX_COMPARISONS);
    if (kind === "ordered")
      for (const operand of [a, b]) this.#noteSize(Number(BigInt.asUintN(32, operand)));
  }

  #noteSize(size: number): void {
    if (this.#wrapped.has(size)) this.heard.hasWrapped = true;
  }

  #noteReference(address: Pointer): void {
    const reference = this.around.references.get(address);
    if (reference) this.heard.references.add(reference);
  }

  /** As Latin-1, up to a NUL unless `length` is given. */
  #bytesAt(address: number, length?: number): string {
    const bytes = this.around.guest.memory.view(address, Math.min(length ?? MAX_WORD, MAX_WORD));
    const end = length === undefined ? bytes.indexOf(0) : -1;
    return String.fromCharCode(...(end < 0 ? bytes : bytes.subarray(0, end)));
  }

  /** The value of a short string or a small int. */
  #valueOf(object: Pointer): string | number | undefined {
    const { guest } = this.around;
    const { objects } = guest.interpreter;
    const type = object && guest.count(object) !== 0 && guest.typeName(object);
    if (type === "int") return objects.smallInteger(object);
    if (type === "bytes")
      return this.#bytesAt(objects.api.PyBytes_AsString(object), objects.api.PyBytes_Size(object));
    return type === "str" && objects.api.PyUnicode_GetLength(object) <= MAX_WORD
      ? objects.text(object)
      : undefined;
  }

  #callBegan({ name: nameAt, shape: shapeAt, args: argsAt }: Told<"callBegan">): void {
    const { guest } = this.around;
    const { heard, table } = this;
    if (++this.#callsHeard > MAX_CALLS_HEARD && this.#wrapped.size === 0) return;
    const shape = guest.constant(shapeAt).slice(1).replace("*", "");
    const args = [...shape].map((_, index) => guest.memory.word(argsAt + index * anyValue.size));
    if (!nameAt) return void (this.#entryArguments = args);
    const name = guest.constant(nameAt);
    const kinds = table.get(name)?.parameters.map(({ kind }) => kind) ?? [];
    heard.functions.add(name);
    if (/alloc|New|Size|Resize|^_Zn/.test(name))
      args.forEach((arg, i) => shape[i] === "i" && this.#noteSize(arg));
    if (/^_?PyArg_/.test(name)) return this.#parsing(name, kinds, args);
    if (COMPARES_BYTES.test(name)) {
      const [a, b] = args.map((arg) =>
        name === "memcmp" ? this.#bytesAt(arg, args[2]) : this.#bytesAt(arg).slice(0, args[2]),
      );
      if (a !== b) heard.pairs.push([a!, b!]);
      return;
    }
    if (SAYS_NOTHING.test(name)) return;
    const values = args.map((arg, index) => {
      if (kinds[index] === "obj" || kinds[index] === "type" || kinds[index] === "-")
        this.#noteReference(arg);
      if (this.#nodes.has(arg) || !arg) return undefined;
      if (kinds[index] === "str" || kinds[index] === "peek") return this.#bytesAt(arg);
      return kinds[index] === "obj" && /Compare|Equal|Contains|Get|Has|Lookup|Method/.test(name)
        ? this.#valueOf(arg)
        : undefined;
    });
    const lookup = { name: String(values[1]), of: this.#nodes.get(args[0]!) };
    if (name === "PyObject_VectorcallMethod")
      heard.attributes.push({
        name: String(values[0]),
        of: this.#nodes.get(guest.memory.word(args[1]!)),
      });
    else if (LOOKS_UP_ATTRIBUTE.test(name)) {
      if (values[1] && isIdentifier(lookup.name)) heard.attributes.push(lookup);
    } else if (LOOKS_UP_KEY.test(name) && typeof values[1] === "string") heard.keys.push(lookup);
    else if (/Compare|Equal|Contains|Find|Tailmatch|Split|^str(?:str|c?spn|r?chr)$/.test(name)) {
      for (const value of values) {
        if (typeof value === "number") heard.numbers.add(String(value));
        else if (value) heard.words.add(value);
      }
      if (name.endsWith("chr")) heard.words.add(String.fromCharCode(args[1]! & 0xff));
    }
  }

  #names(address: number): string[] {
    const { guest } = this.around;
    const pointers = address ? guest.memory.wordsAt(address, MAX_KEYWORDS) : [];
    return pointers.slice(0, pointers.indexOf(0)).map((pointer) => this.#bytesAt(pointer));
  }

  #signatureOf(name: string, kinds: string[], args: number[]): Signature | undefined {
    const { guest, references } = this.around;
    const typeAt = (index: number) =>
      kinds.at(-1) === "..." ? references.get(args[kinds.length - 1 + index]!) : undefined;
    if (kinds.includes("parse")) {
      const names = this.#names(args[kinds.indexOf("keywords")] ?? 0);
      return signatureOfFormat(guest.text(args[kinds.indexOf("parse")]!), names, typeAt);
    }
    if (/UnpackTuple|CheckPositional/.test(name)) return untypedSignature(args[2]!, args[3]!);
    // A _PyArg_Parser starts with its format and its names.
    const parser = (at: number) => guest.memory.wordsAt(args[at]!, 2) as [number, number];
    if (name.includes("UnpackKeywords"))
      return untypedSignature(args[5]!, args[6]!, this.#names(parser(4)[1]));
    if (!/AndKeywords/.test(name)) return undefined;
    const [format, names] = parser(kinds.length - 2);
    return signatureOfFormat(guest.text(format), this.#names(names), typeAt);
  }

  #parsing(name: string, kinds: string[], args: number[]): void {
    const signature = this.#signatureOf(name, kinds, args);
    if (!signature) return;
    const parsed = this.#nodes.get(args[0]!);
    const target = this.#targets.at(-1);
    for (const { reference } of signature.parameters)
      if (reference) this.heard.references.add(reference);
    if (/^_?PyArg_Parse(?:_SizeT)?$/.test(name)) {
      if (parsed && signature.parameters[0]?.items)
        this.heard.shapes.push([parsed, signature.parameters[0].items]);
    } else if (parsed && (parsed.kind !== "tuple" || parsed.parts.length > 0))
      this.heard.shapes.push([parsed, signature.parameters]);
    else if (target && (kinds[0] !== "obj" || this.#entryArguments.includes(args[0]!)))
      this.heard.signatures.push([target, signature]);
  }
}
