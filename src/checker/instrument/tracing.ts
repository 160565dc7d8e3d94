// What a traced build adds to a watched one: a counter for each block and for each outcome of a
// comparison, and hooks that show what is compared, what overflows and where NULL comes from.
import { ARITHMETIC, OPERANDS } from "../abi/enums.ts";
import type { ValueOf } from "../abi/types.ts";
import type { Tracing } from "../abi/unit-info.ts";
import type { DebugInfo } from "./debug-info.ts";
import type { Emitter } from "./emitter.ts";
import type { Block, Instruction, IrFunction } from "./module.ts";
import { type Computation, parseComputation } from "./numbers.ts";
import { hash32, splitOutside, unescapeText } from "./syntax.ts";

const MAX_WORD_LENGTH = 32;
/** Nothing may come before these in a block. */
const LEADS_BLOCK = /^(?:phi|catchpad|cleanuppad|catchswitch|landingpad)$/;

export function newTracing(globals: string[]): Tracing {
  const words = globals
    .flatMap((line) => [...line.matchAll(/ c"([^"]*)"/g)])
    .map(([, text]) => unescapeText(text!).replace(/\0+$/, ""))
    .filter((text) => text.length <= MAX_WORD_LENGTH && /^[^\s\0\ufffd]+$/.test(text));
  return { counters: 0, blocks: [], cases: {}, words: [...new Set(words)] };
}

export class FunctionTracer {
  /** The pointers that are read only to be tested for NULL. */
  readonly #tested = new Set<string>();
  #counted: Block | undefined;

  constructor(
    private readonly out: Emitter,
    private readonly tracing: Tracing,
    { blocks }: IrFunction,
    private readonly context: { debug: DebugInfo } & Record<
      "isSystemFile" | "isLibrary",
      (file: string) => boolean
    >,
  ) {
    for (const { opcode, rest } of blocks.flatMap((block) => block.instructions)) {
      const tested = opcode === "icmp" && /ptr (\S+), null$/.exec(rest);
      if (tested) this.#tested.add(tested[1]!);
    }
  }

  get #isUsers(): boolean {
    return this.out.functionIndex !== undefined;
  }

  before(block: Block, instruction: Instruction): void {
    if (!this.#isUsers || LEADS_BLOCK.test(instruction.opcode)) return;
    // All of a function's throws share this block, so it is inside no one handler.
    if (block.instructions[0]!.opcode === "unreachable") return;
    if (this.#counted !== block) this.#countBlock((this.#counted = block));
    if (instruction.opcode === "switch") this.#traceSwitch(instruction);
    else this.#traceArithmetic(instruction);
  }

  after(instruction: Instruction): void {
    const { opcode, rest, result } = instruction;
    // Python's inline functions test for a type by comparing pointers.
    const pointers = opcode === "icmp" && /^(?:\w+ )+?ptr (.*)$/s.exec(rest);
    if (pointers) return this.#tracePointers(result!, splitOutside(pointers[1]!, ","));
    if (!this.#isUsers) return;
    const comparison = opcode.endsWith("cmp") ? parseComputation(instruction) : undefined;
    if (comparison) this.#traceNumbers(result!, comparison);
    else if (opcode === "load") this.#traceField(instruction);
  }

  #newCounters(count: number): number {
    return (this.tracing.counters += count) - count;
  }

  #countBlock({ instructions }: Block): void {
    const { out, context } = this;
    const counter = this.#newCounters(1);
    const lines = new Map<string, Set<number>>();
    for (const { location, rest } of instructions) {
      const place = rest.includes("@llvm.lifetime.") ? undefined : context.debug.place(location);
      if (place && !context.isSystemFile(place.file) && !context.isLibrary(place.file))
        lines.set(place.file, (lines.get(place.file) ?? new Set()).add(place.line));
    }
    for (const [file, numbers] of lines)
      this.tracing.blocks.push([
        counter,
        out.functionIndex!,
        out.tables.fileIndex(file),
        ...numbers,
      ]);
    out.callRuntime("reach", { counter: out.tables.counter(counter) });
  }

  /** Returns the index of its first counter. */
  #compared(outcome: string, operands: ValueOf<typeof OPERANDS>, [a, b]: string[]): number {
    const first = this.#newCounters(this.#isUsers ? 2 : 0);
    this.out.callRuntime("compared", {
      outcomes: this.#isUsers ? this.out.tables.counter(first) : "null",
      outcome,
      operands: OPERANDS.encode(operands),
      a: a!,
      b: b!,
    });
    return first;
  }

  #widened({ type, value }: Computation["operands"][number]): string {
    const { out } = this;
    if (type === "float")
      return this.#widened({ type: "double", value: out.value(`fpext float ${value} to double`) });
    if (type === "double") return out.value(`bitcast double ${value} to i64`);
    return type === "i64" ? value : out.value(`sext ${type} ${value} to i64`);
  }

  #tracePointers(outcome: string, pointers: string[]): void {
    if (!this.#isUsers && pointers.includes("null")) return;
    const values = pointers.map((pointer) => this.out.value(`ptrtoint ptr ${pointer} to i64`));
    this.#compared(outcome, "pointers", values);
  }

  #traceNumbers(outcome: string, { opcode, predicate, operands }: Computation): void {
    const kind = opcode === "fcmp" ? "reals" : /^(?:eq|ne)$/.test(predicate!) ? "equal" : "ordered";
    const values = operands.map((operand) => this.#widened(operand));
    this.#compared(outcome, kind, values);
  }

  #traceSwitch({ rest }: Instruction): void {
    const [, type, value] = /^(i(?:8|16|32|64)) ([^,]+),/.exec(rest) ?? [];
    // The compiler's own switches choose where to go on after a scope's clean-up.
    if (!type || value!.startsWith("%cleanup.dest")) return;
    const first = this.#compared("false", "switched", [
      this.#widened({ type, value: value! }),
      "0",
    ]);
    const cases = rest.slice(rest.indexOf("[")).matchAll(/i\d+ (-?\d+), label/g);
    this.tracing.cases[first] = [...cases].map(([, number]) => number!);
  }

  #traceArithmetic(instruction: Instruction): void {
    const arithmetic = ARITHMETIC.names.find((name) => name === instruction.opcode);
    const computation = arithmetic && parseComputation(instruction);
    if (computation?.type !== "i32" || /^%(?:inc|dec)/.test(instruction.result!)) return;
    const [a, b] = computation.operands.map(({ value }) => value) as [string, string];
    // Adding a negative constant is how the compiler subtracts.
    if (b.startsWith("-")) return;
    const isSigned = /\bnsw\b/.test(instruction.rest);
    this.out.callRuntime("computing", {
      arithmetic: ARITHMETIC.encode(arithmetic!),
      isSigned,
      a,
      b,
    });
  }

  #traceField(instruction: Instruction): void {
    const { analysis } = this.out;
    const { type, address } = analysis.accesses.get(instruction)!;
    const { root, offset, steps } = analysis.originOf(address);
    if (type !== "ptr" || offset === undefined || analysis.variables.has(root)) return;
    const holder = steps[0]?.type ?? root;
    if (!/^(?:@|%"?(?:struct|class)\.)/.test(holder) || this.#tested.has(instruction.result!))
      return;
    const field = hash32(`${holder} ${offset}`) | 0;
    this.out.callRuntime("fieldRead", { field, value: instruction.result! });
  }
}
