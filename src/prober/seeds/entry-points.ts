// Says which operation a C function implements, and where its arguments are.
import type { Guest } from "../../checker/support/guest.ts";
import type { Pointer } from "../../runtime/host/objects.ts";
import { functionOperation, type Operation, typeOperations } from "../knowledge/operations.ts";
import type { Surface, TypeFacts } from "../knowledge/surface.ts";
import type { GuestModules } from "../sandbox/guest-modules.ts";

const METH = { varargs: 1, keywords: 2, one: 8, fastcall: 0x80, method: 0x200 };
/** Offsets in the interpreter's objects and tables. */
const AT = { functionDefinition: 8, descriptorDefinition: 20, wrapped: 24, first: 4, second: 8 };
const TP_NEW = 65;
const COMPARISONS = ["__lt__", "__le__", "__eq__", "__ne__", "__gt__", "__ge__"];

/** The arguments of a call, as its C function was given them. */
export type Arguments =
  | { form: "tuple"; tuple: Pointer; keywords: Pointer }
  | { form: "vector"; values: Pointer[]; names: Pointer }
  /** A number is an index, and no object. */
  | { form: "slot"; values: (Pointer | { index: number })[] };

export interface Use {
  operation: Operation;
  receiver: Pointer;
  args: Arguments;
}

/** Gives nothing for a call that is not of its operation. `shape` has a letter for each word. */
type Reader = (words: number[], shape: string) => Use | undefined;

export class EntryPoints {
  /** By the site of the C function. */
  readonly #readers = new Map<number, Reader[]>();
  readonly #types = new Set<string>();

  constructor(
    private readonly guest: Guest,
    private readonly modules: GuestModules,
    { functions, types }: Pick<Surface, "functions" | "types">,
  ) {
    const { objects } = guest.interpreter;
    const resolved = (reference: string, use: (object: Pointer) => void) =>
      objects.consume(objects.newText(reference), (text) =>
        objects.consume(modules.tryCall("resolve", text), use),
      );
    for (const facts of functions.filter(({ isNative }) => isNative))
      resolved(facts.reference, (object) =>
        this.#addMethod(
          guest.memory.word(object + AT.functionDefinition),
          functionOperation(facts),
        ),
      );
    for (const facts of types) resolved(facts.reference!, (type) => this.addType(facts, type));
  }

  /** What is added to the copy leaves this as it is. */
  copy(): EntryPoints {
    const copy = new EntryPoints(this.guest, this.modules, { functions: [], types: [] });
    for (const [site, readers] of this.#readers) copy.#readers.set(site, readers);
    return copy;
  }

  knows(type: string): boolean {
    return this.#types.has(type);
  }

  has(site: number): boolean {
    return this.#readers.has(site);
  }

  usesAt(site: number, words: number[], shape: string): Use[] {
    return this.#readers.get(site)!.flatMap((read) => read(words, shape) ?? []);
  }

  #add(address: number, reader: Reader): void {
    const site = this.guest.runtime.siteOfFunction({ address });
    if (site) this.#readers.set(site, [...(this.#readers.get(site) ?? []), reader]);
  }

  #addMethod(definition: number, operation: Operation): void {
    const { memory, interpreter } = this.guest;
    const flags = memory.word(definition + AT.second);
    this.#add(memory.word(definition + AT.first), ([receiver = 0, ...given]) => {
      const [first = 0, second = 0, third = 0] = given.slice(flags & METH.method ? 1 : 0);
      const hasKeywords = (flags & METH.keywords) !== 0;
      if (flags & METH.varargs)
        return {
          operation,
          receiver,
          args: { form: "tuple", tuple: first, keywords: hasKeywords ? second : 0 },
        };
      if (!(flags & METH.fastcall))
        return {
          operation,
          receiver,
          args: { form: "slot", values: flags & METH.one ? [first] : [] },
        };
      const names = hasKeywords ? third : 0;
      const count = second + (names && interpreter.objects.api.PyTuple_Size(names));
      return {
        operation,
        receiver,
        args: { form: "vector", values: memory.wordsAt(first, count), names },
      };
    });
  }

  #addSlot(address: number, member: string, operation: Operation): void {
    this.#add(address, (words, shape) => {
      const [receiver = 0, tuple = 0, keywords = 0] = words;
      if (member === "__call__" || member === "__init__")
        return { operation, receiver, args: { form: "tuple", tuple, keywords } };
      if (COMPARISONS.includes(member) && COMPARISONS[words[2]!] !== member) return undefined;
      if (/^__(?:set|del)/.test(member) && (words.at(-1) === 0) !== member.startsWith("__del"))
        return undefined;
      const values = words.map((word, i) => (shape[i] === "i" ? { index: word | 0 } : word));
      const isReflected = /^__r(?!epr|shift)/.test(member);
      const others = (isReflected ? values.slice(0, 1) : values.slice(1)).slice(
        0,
        operation.signature?.required,
      );
      return {
        operation,
        receiver: isReflected ? words[1]! : receiver,
        args: { form: "slot", values: others },
      };
    });
  }

  #addAttribute(definition: number, named: (variant: string) => Operation | undefined): void {
    const { memory } = this.guest;
    const use = (variant: string, receiver = 0, ...values: Pointer[]): Use | undefined => {
      const operation = named(variant);
      return operation && { operation, receiver, args: { form: "slot", values } };
    };
    this.#add(memory.word(definition + AT.first), ([receiver]) => use("get", receiver));
    this.#add(memory.word(definition + AT.second), ([receiver, value]) =>
      value ? use("set", receiver, value) : use("delete", receiver),
    );
  }

  /** `object` is the type, or an instance of it. */
  addType(facts: TypeFacts, object: Pointer): void {
    const { guest, modules } = this;
    const { memory } = guest;
    const { objects } = guest.interpreter;
    this.#types.add(facts.name);
    const operations = typeOperations(facts);
    const constructor = operations.find(({ makes }) => makes);
    if (constructor) {
      this.#add(objects.api.PyType_GetSlot(object, TP_NEW), ([, tuple = 0, keywords = 0]) => ({
        operation: constructor,
        receiver: 0,
        args: { form: "tuple", tuple, keywords },
      }));
    }
    objects.consume(modules.tryCall("members_of", object), (members) => {
      for (const [member, descriptor] of modules.itemsOf(members)) {
        const dotted = `${facts.name}.${member}`;
        const own = operations.filter(
          ({ name }) => name === dotted || name.startsWith(`${dotted} `),
        );
        const kind = guest.typeName(descriptor);
        const definition = memory.word(descriptor + AT.descriptorDefinition);
        if (!own[0]) continue;
        if (kind === "getset_descriptor")
          this.#addAttribute(definition, (variant) =>
            own.find(({ name }) => name.endsWith(` ${variant}`)),
          );
        else if (kind === "wrapper_descriptor")
          this.#addSlot(
            memory.word(descriptor + AT.wrapped),
            member,
            member === "__init__" ? (constructor ?? own[0]) : own[0],
          );
        else if (kind?.endsWith("method_descriptor")) this.#addMethod(definition, own[0]);
      }
    });
  }
}
