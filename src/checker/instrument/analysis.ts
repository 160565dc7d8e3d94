// What can be known about one function's values without running it. The compiler has not
// optimised yet, so each variable is an alloca, and each use of one a load or a store.
import type { ApiEntry } from "../abi/api-table.ts";
import type { GlobalVariable } from "./globals.ts";
import {
  type Access,
  type CallInstruction,
  type Instruction,
  type IrFunction,
  parseAccess,
  parseCall,
} from "./module.ts";
import { LOCAL_NAME, type Operand, parseOperand, splitOutside } from "./syntax.ts";
import type { TableUses } from "./tables.ts";
import type { Types } from "./types.ts";

export interface Variable {
  name: string;
  type: string;
  /** A number of bytes, or for a variable-length array the operand that counts its items. */
  size: number | { count: string; itemSize: number };
  align: number;
  /** Its address goes somewhere that this analysis cannot follow. */
  escapes: boolean;
  /** Each value that is stored in it whole. */
  stored: string[];
  /** Where it is first mentioned. */
  location?: string;
}

/** One getelementptr. */
export interface AddressStep {
  /** What `base` is taken to point to. */
  type: string;
  base: string;
  indexes: Operand[];
}

/** An address, as what it is derived from. */
export interface Origin {
  root: string;
  /** Missing if it depends on an index. */
  offset?: number;
  /** From the root to the address. */
  steps: AddressStep[];
  /** It is the count field of this object. */
  countOf?: string;
}

export interface AnalysisContext {
  types: Types;
  globals: ReadonlyMap<string, GlobalVariable>;
  apiOf(callee: string): ApiEntry | undefined;
  tableUses: TableUses;
}

export const MEMORY_INTRINSIC = /^@llvm\.mem(?:cpy|move|set)\./;

export class FunctionAnalysis {
  readonly variables = new Map<string, Variable>();
  readonly calls = new Map<Instruction, CallInstruction>();
  readonly accesses = new Map<Instruction, Access>();
  readonly #definitions = new Map<string, Instruction>();
  /** The variable that each value is stored in first. */
  readonly #destinations = new Map<string, string>();
  readonly #origins = new Map<string, Origin>();
  readonly #instructions: Instruction[];

  constructor(
    irFunction: IrFunction,
    private readonly context: AnalysisContext,
  ) {
    const instructions = (this.#instructions = irFunction.blocks.flatMap(
      (block) => block.instructions,
    ));
    for (const instruction of instructions) {
      if (instruction.result) this.#definitions.set(instruction.result, instruction);
      if (instruction.opcode === "alloca")
        this.#declare(instruction, irFunction.blocks[0]!.instructions.includes(instruction));
    }
    for (const instruction of instructions) this.#noteUses(instruction);
  }

  #declare({ result, rest }: Instruction, inFirstBlock: boolean): void {
    const [type, ...others] = splitOutside(rest, ",");
    const count = others.find((text) => text.startsWith("i32 "))?.slice(4);
    const itemSize = this.context.types.layout(type!).size;
    const align = Number(others.find((text) => text.startsWith("align "))?.slice(6) ?? 1);
    const size = count === undefined && inFirstBlock ? itemSize : { count: count ?? "1", itemSize };
    this.variables.set(result!, {
      name: result!,
      type: type!,
      size,
      align,
      escapes: false,
      stored: [],
    });
  }

  #noteUses(instruction: Instruction): void {
    const { opcode, rest, location } = instruction;
    let leaked: string[] = rest.match(LOCAL_NAME) ?? [];
    for (const name of leaked) {
      const variable = this.variables.get(name);
      if (variable) variable.location ??= location;
    }
    if (opcode === "load" || opcode === "store") {
      const access = parseAccess(instruction);
      this.accesses.set(instruction, access);
      leaked = access.value ? [access.value] : [];
      if (access.value && this.variables.has(access.address)) {
        this.variables.get(access.address)!.stored.push(access.value);
        if (!this.#destinations.has(access.value))
          this.#destinations.set(access.value, access.address);
      }
    } else if (opcode === "call" || opcode === "invoke") {
      const call = parseCall(instruction);
      if (call) this.calls.set(instruction, this.context.tableUses.named(this, call));
      if (call?.callee.startsWith("@llvm.lifetime.")) leaked = [];
      else if (call && MEMORY_INTRINSIC.test(call.callee)) {
        const size = Number(call.args[2]!.value);
        leaked = leaked.filter((value) => !this.isWithin(value, size));
      }
    } else if (opcode === "getelementptr" || opcode === "alloca") {
      leaked = [];
    }
    for (const value of leaked) {
      const variable = this.variables.get(this.originOf(value).root);
      if (variable) variable.escapes = true;
    }
  }

  definitionOf(value: string): Instruction | undefined {
    return this.#definitions.get(value);
  }

  originOf(address: string): Origin {
    let origin = this.#origins.get(address);
    if (!origin) this.#origins.set(address, (origin = this.#trace(address)));
    return origin;
  }

  #trace(address: string): Origin {
    const definition = this.#definitions.get(address);
    const operands = address.startsWith("getelementptr")
      ? address.slice(address.search(/\((?!-?\d+, -?\d+\))/) + 1, -1)
      : definition?.opcode === "getelementptr"
        ? definition.rest.replace(/^(?:(?:inbounds|nusw|nuw) )*/, "")
        : undefined;
    if (operands === undefined) return { root: address, offset: 0, steps: [] };
    const [type, pointer, ...indexes] = splitOutside(operands, ",");
    const base = pointer!.slice("ptr ".length);
    const step = this.context.types.offsetOf(
      type!,
      indexes.map((index) => index.slice(index.indexOf(" ") + 1)),
    );
    const { root, offset, steps } = this.originOf(base);
    return {
      root,
      steps: [...steps, { type: type!, base, indexes: indexes.map(parseOperand) }],
      offset: step === undefined || offset === undefined ? undefined : offset + step,
      countOf: type === "%struct._object" && step === 0 ? base : undefined,
    };
  }

  /** Whether `size` bytes at the address are certainly inside a variable or a global. */
  isWithin(address: string, size: number): boolean {
    const { root, offset } = this.originOf(address);
    const extent = (this.variables.get(root) ?? this.context.globals.get(root))?.size;
    return (
      typeof extent === "number" && offset !== undefined && offset >= 0 && offset + size <= extent
    );
  }

  /** The list whose array of items a value is, as in PyList_GET_ITEM. */
  listOf(value: string): string | undefined {
    const load = this.#definitions.get(value);
    const field = this.#definitions.get((load && this.accesses.get(load)?.address) ?? "");
    return /%struct\.PyListObject, ptr (\S+), i32 0, i32 1$/.exec(field?.rest ?? "")?.[1];
  }

  /** The address that a value was read from. */
  addressOf(value: string): string | undefined {
    const definition = this.#definitions.get(value);
    return definition && this.accesses.get(definition)?.address;
  }

  /** The variable that a value was read from. */
  sourceOf(value: string): Variable | undefined {
    return this.variables.get(this.addressOf(value) ?? value);
  }

  /** The address that a value was read from, unless that is in a local variable. */
  fieldOf(value: string): string | undefined {
    const address = this.addressOf(value);
    return address && !this.variables.has(this.originOf(address).root) ? address : undefined;
  }

  /** It searches the whole function, so it is for rare questions. */
  usesOf(value: string): Instruction[] {
    return this.#instructions.filter(
      ({ rest }) => rest.includes(value) && rest.match(LOCAL_NAME)?.includes(value),
    );
  }

  /** The variable that a value is put in. */
  destinationOf(value: string | undefined): Variable | undefined {
    return this.variables.get(this.#destinations.get(value ?? "") ?? "");
  }

  /** Whether the value, or the variable that it is put in, is compared with anything but NULL. */
  isCompared(value: string | undefined): boolean {
    const variable = this.destinationOf(value);
    const isIt = (operand: string) =>
      operand === value || (variable !== undefined && this.sourceOf(operand) === variable);
    return [...this.#definitions.values()].some(({ opcode, rest }) => {
      const operands = opcode === "icmp" && /ptr ([^,\s]+), ([^,\s]+)/.exec(rest)?.slice(1);
      return operands && !operands.includes("null") && operands.some(isIt);
    });
  }

  /** Whether the value is surely a constant or a result of the C API, and not from a field. */
  isNeverStored(value: string, visited = new Set<string>()): boolean {
    if (!value.startsWith("%") || visited.has(value)) return true;
    visited.add(value);
    const definition = this.#definitions.get(value);
    if (definition?.opcode === "phi" || definition?.opcode === "select") {
      const choices = [...definition.rest.matchAll(/(?:\[ |, ptr )([^,\s]+)/g)];
      return choices.every(([, choice]) => this.isNeverStored(choice!, visited));
    }
    const call = definition && this.calls.get(definition);
    if (call) return /^(?:new|borrowed)$/.test(this.context.apiOf(call.callee)?.result ?? "");
    const variable = definition?.opcode === "load" ? this.sourceOf(value) : undefined;
    if (!variable || variable.escapes || variable.type !== "ptr" || variable.stored.length === 0)
      return false;
    return variable.stored.every((stored) => this.isNeverStored(stored, visited));
  }
}

/** The exception-handling pad that each block runs under. A call there has to name it. */
export function padsOf({ blocks }: IrFunction): Map<string, string> {
  const parents = new Map<string, string>();
  const pads = new Map<string, string>();
  const byLabel = new Map(blocks.map((block) => [block.label, block.instructions]));
  for (const { label, instructions } of blocks) {
    const pad = instructions.find(({ opcode }) =>
      /^(?:catchpad|cleanuppad|catchswitch)$/.test(opcode),
    );
    if (!pad) continue;
    parents.set(pad.result!, /^within (\S+)/.exec(pad.rest)![1]!);
    if (pad.opcode !== "catchswitch") pads.set(label, pad.result!);
  }
  // A Map visits what is added to it meanwhile, which makes this a search.
  for (const [label, pad] of pads) {
    const { opcode, rest } = byLabel.get(label)!.at(-1)!;
    const next = opcode === "catchret" ? parents.get(parents.get(pad)!)! : pad;
    for (const [, unwinds, target] of rest.matchAll(/(unwind )?label (%[-\w$.]+|%"[^"]*")/g)) {
      if (!unwinds && next !== "none" && !pads.has(target!)) pads.set(target!, next);
    }
  }
  return pads;
}
