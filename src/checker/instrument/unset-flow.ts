// Finds which of a function's numbers may have bits that were never set. The rest need no following.
import type { FunctionAnalysis, Variable } from "./analysis.ts";
import { sourceName } from "./emitter.ts";
import type { CallInstruction, Instruction, IrFunction } from "./module.ts";
import { bitsType, type Computation, parseComputation } from "./numbers.ts";
import { LOCAL_NAME } from "./syntax.ts";

export interface FlowContext {
  /** Whether the runtime knows which bits at the address are set. */
  isFollowedMemory(address: string): boolean;
  /** Whether the call goes straight to a watched function, which takes part. */
  isFollowedCall(call: CallInstruction): boolean;
}

export class UnsetFlow {
  /** The values and variables that may be unset. */
  readonly doubtful = new Set<string>();
  /** The variables that can be read before they are written. */
  readonly startUnset = new Set<string>();
  readonly computations = new Map<string, Computation>();
  /** The numbers and pointers that are only ever read and written whole. */
  readonly #plain = new Map<string, Variable>();

  constructor(
    private readonly irFunction: IrFunction,
    private readonly analysis: FunctionAnalysis,
    private readonly context: FlowContext,
  ) {
    const instructions = irFunction.blocks.flatMap((block) => block.instructions);
    for (const [name, variable] of analysis.variables) {
      const isScalar = bitsType(variable.type) || variable.type === "ptr";
      if (isScalar && typeof variable.size === "number" && !variable.escapes)
        this.#plain.set(name, variable);
    }
    for (const instruction of instructions) {
      this.#dropIfNotPlain(instruction);
      const computation = parseComputation(instruction);
      if (computation) this.computations.set(instruction.result!, computation);
    }
    this.#findUnsetStarts();
    for (const name of this.startUnset)
      if (bitsType(this.#plain.get(name)!.type)) this.doubtful.add(name);
    for (const { type, value } of irFunction.parameters)
      if (bitsType(type)) this.doubtful.add(value);
    for (let known = -1; known < this.doubtful.size;) {
      known = this.doubtful.size;
      for (const instruction of instructions) this.#spread(instruction);
    }
  }

  get variables(): Variable[] {
    return [...this.#plain.values()].filter(({ name }) => this.doubtful.has(name));
  }

  isPlain(address: string): boolean {
    return this.#plain.has(address);
  }

  /** The pointer that a condition compares with a constant, if it may never have been set. */
  doubtfulPointer(condition: string): string | undefined {
    const { analysis } = this;
    const pointer = /^icmp (?:eq|ne) ptr (%\S+), (?:null|@\S+)$/.exec(
      analysis.definitionOf(condition)?.text.replace(/^\S+ = /, "") ?? "",
    )?.[1];
    const load = pointer && analysis.definitionOf(pointer);
    const address = load && analysis.accesses.get(load)?.address;
    return address && (!this.#plain.has(address) || this.startUnset.has(address))
      ? pointer
      : undefined;
  }

  /** After a longjmp only a volatile variable is up to date, and its twin of unset bits would not be. */
  #dropIfNotPlain(instruction: Instruction): void {
    const { rest } = instruction;
    const access = this.analysis.accesses.get(instruction);
    if (access) {
      if (this.#plain.get(access.address)?.type !== access.type || rest.startsWith("volatile"))
        this.#plain.delete(access.address);
    } else if (!rest.includes("@llvm.lifetime.")) {
      for (const name of rest.match(LOCAL_NAME) ?? []) this.#plain.delete(name);
    }
  }

  #findUnsetStarts(): void {
    const { blocks } = this.irFunction;
    const before = new Map(blocks.map(({ label }) => [label, [] as string[]]));
    const written = new Map<string, Set<string>>();
    const readFirstIn = new Map<string, Set<string>>();
    for (const { label, instructions } of blocks) {
      const own = new Set<string>();
      written.set(label, own);
      for (const instruction of instructions) {
        const { address = "", value } = this.analysis.accesses.get(instruction) ?? {};
        if (!this.#plain.has(address) || own.has(address)) continue;
        if (value !== undefined) own.add(address);
        else readFirstIn.set(address, (readFirstIn.get(address) ?? new Set<string>()).add(label));
      }
      for (const [, next] of instructions.at(-1)!.rest.matchAll(/label (%[-\w$.]+|%"[^"]*")/g))
        before.get(next!)?.push(label);
    }
    for (const [name, reached] of readFirstIn) {
      if (name !== "%retval" && !sourceName(this.#plain.get(name))) continue;
      // A Set visits what is added to it meanwhile, which makes this a search.
      for (const label of reached)
        for (const earlier of before.get(label)!)
          if (!written.get(earlier)!.has(name)) reached.add(earlier);
      if (reached.has(blocks[0]!.label)) this.startUnset.add(name);
    }
  }

  #spread(instruction: Instruction): void {
    const { doubtful, context } = this;
    const { result = "" } = instruction;
    const access = this.analysis.accesses.get(instruction);
    const call = this.analysis.calls.get(instruction);
    if (access?.value !== undefined) {
      if (this.#plain.has(access.address) && doubtful.has(access.value))
        doubtful.add(access.address);
      return;
    }
    const isDoubtful = access
      ? bitsType(access.type) &&
        (this.#plain.has(access.address)
          ? doubtful.has(access.address)
          : context.isFollowedMemory(access.address))
      : call
        ? bitsType(call.resultType) && context.isFollowedCall(call)
        : this.computations.get(result)?.operands.some(({ value }) => doubtful.has(value));
    if (isDoubtful && result) doubtful.add(result);
  }

  /** The variable without a first value that a value is computed from, if there is one. */
  originOf(value: string, visited = new Set<string>()): Variable | undefined {
    if (!this.doubtful.has(value) || visited.has(value)) return undefined;
    visited.add(value);
    const source = this.analysis.sourceOf(value);
    if (source && this.startUnset.has(source.name)) return source;
    const operands = this.computations.get(value)?.operands.map(({ value }) => value);
    for (const earlier of operands ?? source?.stored ?? []) {
      const origin = this.originOf(earlier, visited);
      if (origin) return origin;
    }
    return undefined;
  }
}
