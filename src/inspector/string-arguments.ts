// Finds the text that a module's code gives to an imported function, whether or not it ever runs.
import { ByteReader } from "../base/wasm/bytes.ts";
import { SECTION, type WasmFile } from "../base/wasm/module.ts";
import { follow, type Store, type Surroundings, UNKNOWN, type Value } from "./data-flow.ts";
import { type Instruction, instructionsOf, OP, readInstruction } from "./instructions.ts";

const START_SECTION = 8;
const DATA_SECTION = 11;
const BASES = new Map<string, Value>([
  ["__memory_base", [{ base: "data", offset: 0 }]],
  ["__stack_pointer", [{ base: "stack", offset: 0 }]],
]);

/** A side module's code and data, as they are once it is linked. */
class Program {
  readonly imported: string[];
  readonly #module: WasmFile;
  readonly #signatures: (string | undefined)[];
  readonly #bodies = new Map<number, Uint8Array>();
  readonly #initial: Store = new Map();
  readonly #callers = new Map<number, Set<number>>();

  constructor(module: WasmFile) {
    this.#module = module;
    this.#signatures = module.functionSignatures();
    const imports = module.imports();
    this.imported = imports.filter(({ kind }) => kind === "function").map(({ name }) => name);
    for (const [index, { name }] of imports.filter(({ kind }) => kind === "global").entries()) {
      this.#initial.set(`global ${index}`, BASES.get(name) ?? UNKNOWN);
    }
    const code = module.section(SECTION.code)?.content;
    for (const [position, { start, end }] of module.functionBodies().entries()) {
      const index = this.imported.length + position;
      this.#bodies.set(index, code!.subarray(start, end));
      for (const { opcode, operands } of this.#code(index)) {
        if (opcode !== OP.call && opcode !== OP.returnCall) continue;
        this.#callers.set(operands[0]!, this.callersOf(operands[0]!).add(index));
      }
    }
    // The linker's own functions fill in the pointers in globals and in data.
    const start = module.section(START_SECTION);
    const relocations = module.exports().find(({ name }) => name === "__wasm_apply_data_relocs");
    if (start) this.#relocate(new ByteReader(start.content).unsigned());
    if (relocations) this.#relocate(relocations.index);
  }

  #code(index: number): Iterable<Instruction> {
    const body = this.#bodies.get(index);
    return body ? instructionsOf(new ByteReader(body)) : [];
  }

  #arity = (index: number): [number, number] => {
    const [parameters, results] = this.#signatures[index]!.split("->");
    const count = (types = "") => types.match(/[if]\d\d|ref/g)?.length ?? 0;
    return [count(parameters), count(results)];
  };

  #relocate(first: number): void {
    const functions = new Set([first]);
    for (const index of functions) {
      for (const [key, value] of this.follow(index, (callee) => functions.add(callee))) {
        if (!key.startsWith("local")) this.#initial.set(key, value);
      }
    }
  }

  callersOf(index: number): Set<number> {
    return this.#callers.get(index) ?? new Set();
  }

  follow(index: number, onCall: Surroundings["onCall"]): Store {
    const around = { initial: this.#initial, arity: this.#arity, onCall };
    return follow([...this.#code(index)], this.#arity(index)[0], around);
  }

  /** The C string at an offset in the module's data, unless that is empty at the start. */
  textAt(offset: number): string | undefined {
    const reader = new ByteReader(this.#module.section(DATA_SECTION)?.content ?? Uint8Array.of(0));
    const segments = reader.vector(() => {
      const isPassive = reader.unsigned() === 1;
      let start = 0;
      // The place is the module's base, perhaps with a constant added.
      for (let next; !isPassive && (next = readInstruction(reader)).opcode !== OP.end;) {
        if (next.opcode === OP.const) start += next.operands[0]!;
      }
      return { start, bytes: reader.sized() };
    });
    const { start = 0, bytes } = segments.findLast(({ start }) => start <= offset) ?? {};
    const rest = bytes?.subarray(offset - start);
    return rest?.includes(0) ? new ByteReader(rest).cString() || undefined : undefined;
  }
}

export interface StringArguments {
  texts: string[];
  /** Whether every call's argument is among them. */
  complete: boolean;
}

/** The first arguments of the calls to `callee`, also through functions that pass a parameter on. */
export function stringArguments(module: WasmFile, callee: string): StringArguments {
  const imports = module.imports().filter(({ name }) => name === callee);
  if (imports.length === 0) return { texts: [], complete: true };
  const program = new Program(module);
  const texts = new Set<string>();
  // A global holds its address, for calls that cannot be followed.
  let complete = imports.every(({ kind }) => kind === "function");
  const first = program.imported.indexOf(callee);
  const sinks = new Map([[`${first} 0`, { target: first, position: 0 }]]);
  for (const { target, position } of sinks.values()) {
    // What is called only through a pointer could be given anything.
    if (program.callersOf(target).size === 0) complete = false;
    for (const caller of program.callersOf(target)) {
      program.follow(caller, (called, args) => {
        for (const { base, offset } of called === target ? args[position]! : []) {
          const text = base === "data" ? program.textAt(offset) : undefined;
          if (text !== undefined) texts.add(text);
          else if (typeof base === "number" && offset === 0) {
            sinks.set(`${caller} ${base}`, { target: caller, position: base });
          } else if (base !== "zero") complete = false;
        }
      });
    }
  }
  return { texts: [...texts], complete };
}
