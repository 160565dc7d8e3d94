// Follows the bits of numbers that were never set, from where they are read to where they are used.
// A variable keeps them in a twin, memory in the runtime, and calls pass them beside the call stack.
import { isPythonName, type ApiEntry } from "../abi/api-table.ts";
import { UNSET_USE } from "../abi/enums.ts";
import { CONSTANTS } from "../abi/layouts.ts";
import type { ValueOf } from "../abi/types.ts";
import type { Place } from "./debug-info.ts";
import { type Emitter, sourceName } from "./emitter.ts";
import type { Access, CallInstruction, Instruction, IrFunction } from "./module.ts";
import { bitsType } from "./numbers.ts";
import { callStackField } from "./shared.ts";
import { ALL_SET, comparisonOf, resize, unsetBitsOf } from "./unset-bits.ts";
import { type FlowContext, UnsetFlow } from "./unset-flow.ts";

const MOST_ARGUMENTS = 32;

export interface UnsetContext extends FlowContext {
  placeOf(location: string | undefined): Place | undefined;
  isDefined(callee: string): boolean;
  isForeign(callee: string): boolean;
}

function pattern(type: string): bigint {
  const width = Number(type.slice(1));
  return BigInt.asIntN(width, BigInt(CONSTANTS.UNINITIALISED_BYTE) * 0x0101010101010101n);
}

export class UnsetTracker {
  readonly #flow: UnsetFlow;
  /** By variable or phi: where its unset bits are kept. */
  readonly #twins = new Map<string, string>();
  /** For a value that is read or received: gives its unset bits. */
  readonly #received = new Map<string, () => string>();
  /** By the block that an invoke goes on in: receives its result. */
  readonly #waiting = new Map<string, () => void>();
  readonly #declarations = new Map<string, string>();
  /** By block: the phis that it leads to, with the value that each gets. */
  readonly #phis = new Map<string, { twin: string; type: string; value: string }[]>();

  constructor(
    private readonly out: Emitter,
    private readonly irFunction: IrFunction,
    private readonly context: UnsetContext,
  ) {
    this.#flow = new UnsetFlow(irFunction, out.analysis, context);
  }

  #addTwin(name: string, type: string): string {
    const twin = this.out.value(`alloca ${type}`);
    this.#twins.set(name, twin);
    return twin;
  }

  /** In the function's first block. */
  declare(): void {
    const flow = this.#flow;
    for (const { name, type } of flow.variables) this.#addTwin(name, bitsType(type)!);
    for (const [name, phi] of flow.computations) {
      if (!phi.from || !flow.doubtful.has(name)) continue;
      const type = bitsType(phi.type)!;
      const twin = this.#addTwin(name, type);
      this.#received.set(name, () => this.out.value(`load ${type}, ptr ${twin}`));
      for (const [index, block] of phi.from.entries())
        this.#phis.set(block, [
          ...(this.#phis.get(block) ?? []),
          { twin, type, value: phi.operands[index]!.value },
        ]);
    }
  }

  /** Before its body. */
  begin(): void {
    const { out } = this;
    for (const variable of this.#flow.variables.filter(({ name }) =>
      this.#flow.startUnset.has(name),
    )) {
      const type = bitsType(variable.type)!;
      out.add(`store ${type} -1, ptr ${this.#twins.get(variable.name)}`);
      out.add(`store ${type} ${pattern(type)}, ptr ${variable.name}`);
    }
    const { parameters } = this.irFunction;
    if (!parameters.some(({ type }) => bitsType(type))) return;
    const flags = out.value(`load i32, ptr ${callStackField("unsetArguments")}`);
    out.add(`store i32 0, ptr ${callStackField("unsetArguments")}`);
    for (const [index, { type, value }] of parameters.slice(0, MOST_ARGUMENTS).entries()) {
      const atTop = () => out.value(`shl i32 ${flags}, ${31 - index}`);
      this.#received.set(value, () =>
        resize(out, out.value(`ashr i32 ${atTop()}, 31`), "i32", bitsType(type)!, "sext"),
      );
    }
  }

  /** They are worked out where they are wanted, since most never are. */
  readonly #bitsOf = (value: string): string => {
    if (!this.#flow.doubtful.has(value)) return ALL_SET;
    const received = this.#received.get(value);
    const computation = this.#flow.computations.get(value);
    return received
      ? received()
      : computation
        ? unsetBitsOf(this.out, computation, this.#bitsOf)
        : ALL_SET;
  };

  /** Whether it is a variable that this follows without the runtime; if so, that has been done. */
  accessPlain({ result }: Instruction, { address, type, value }: Access): boolean {
    const twin = this.#twins.get(address);
    if (twin && value !== undefined)
      this.out.add(`store ${bitsType(type)} ${this.#bitsOf(value)}, ptr ${twin}`);
    else if (twin) {
      const bits = this.out.value(`load ${bitsType(type)}, ptr ${twin}`);
      this.#received.set(result!, () => bits);
    }
    return this.#flow.isPlain(address);
  }

  /** `bits` is what the runtime said of the memory that the load reads. */
  loaded({ result }: Instruction, { type }: Access, bits: string): void {
    this.#received.set(result!, () => resize(this.out, bits, "i64", bitsType(type)!));
  }

  /** For the runtime. */
  stored({ type, value }: Access): string {
    return resize(this.out, this.#bitsOf(value!), bitsType(type) ?? "i64", "i64");
  }

  #declarationOf(value: string): string {
    const { out } = this;
    const variable = this.#flow.originOf(value);
    const place = this.context.placeOf(variable?.location);
    if (!variable || !place || out.functionIndex === undefined || !sourceName(variable))
      return "null";
    if (!this.#declarations.has(variable.name))
      this.#declarations.set(
        variable.name,
        out.tables.newSite(place, out.functionIndex, { variable: sourceName(variable) }),
      );
    return this.#declarations.get(variable.name)!;
  }

  use(
    use: ValueOf<typeof UNSET_USE>,
    type: string,
    value: string,
    site = () => this.out.site(),
  ): void {
    const { out } = this;
    const bits = bitsType(type) && this.#bitsOf(value);
    if (!bits || bits === ALL_SET) return;
    const folded =
      bitsType(type) === "i64"
        ? out.value(`or i64 ${bits}, ${out.value(`lshr i64 ${bits}, 32`)}`)
        : bits;
    const unset = resize(out, folded, bitsType(type)!, "i32");
    out.callRuntime("use", {
      site: site(),
      declared: this.#declarationOf(value),
      use: UNSET_USE.encode(use),
      unset,
    });
  }

  /** Before the last instruction of a block. */
  leave(block: string, { opcode, rest }: Instruction): void {
    const { out } = this;
    for (const { twin, type, value } of this.#phis.get(block) ?? [])
      if (opcode !== "catchswitch") out.add(`store ${type} ${this.#bitsOf(value)}, ptr ${twin}`);
    const [, type = "", value = ""] = /^(\S+) ([^,]+)/.exec(rest) ?? [];
    const pointer =
      opcode === "br" && out.functionIndex !== undefined && this.#flow.doubtfulPointer(value);
    // A branch is placed at its operator, which may be on another line than its condition.
    const site = () =>
      out.siteAt(this.context.placeOf(out.analysis.definitionOf(value)?.location) ?? out.place);
    if (pointer) {
      // An unset pointer shows by its value. The runtime looks at this when the entry ends.
      const field = callStackField("unsetBranch");
      const isUnset = out.value(`icmp eq ptr ${pointer}, inttoptr (i32 ${pattern("i32")} to ptr)`);
      const earlier = out.value(`load ptr, ptr ${field}`);
      out.add(
        `store ptr ${out.value(`select i1 ${isUnset}, ptr ${site()}, ptr ${earlier}`)}, ptr ${field}`,
      );
    } else if (opcode === "ret" && bitsType(type)) {
      out.add(`store i32 ${this.#flag(type, value, 1)}, ptr ${callStackField("unsetResult")}`);
    } else if ((opcode === "br" || opcode === "switch") && this.#flow.doubtful.has(value)) {
      const computation = this.#flow.computations.get(value);
      const comparison = computation && comparisonOf(computation, this.#bitsOf);
      if (comparison)
        out.callRuntime("branch", {
          site: site(),
          declared: this.#declarationOf(value),
          ...comparison,
        });
      else this.use("decides", type, value, site);
    }
  }

  /** `bit` if the whole value is unset, and otherwise 0. */
  #flag(type: string, value: string, bit: number): string {
    const bits = bitsType(type) ? this.#bitsOf(value) : ALL_SET;
    if (bits === ALL_SET) return "0";
    return this.out.value(
      `select i1 ${this.out.value(`icmp eq ${bitsType(type)} ${bits}, -1`)}, i32 ${bit}, i32 0`,
    );
  }

  beforeCall(call: CallInstruction, api: ApiEntry | undefined): void {
    const { out, context } = this;
    if (api) {
      if (!isPythonName(api.name) && !api.handler) return;
      const site = () => out.site({ callee: api.name });
      for (const { type, value } of call.args) this.use("passed", type, value, site);
    } else if (context.isFollowedCall(call)) {
      // A function of another file is watched too, unless it came compiled.
      if (bitsType(call.resultType) && !context.isDefined(call.callee))
        out.add(`store i32 0, ptr ${callStackField("unsetResult")}`);
      const flags = call.args
        .slice(0, call.variadicType ? 0 : MOST_ARGUMENTS)
        .map(({ type, value }, index) => this.#flag(type, value, 1 << index))
        .filter((flag) => flag !== "0");
      if (flags.length === 0) return;
      const all = flags.reduce((a, b) => out.value(`or i32 ${a}, ${b}`));
      out.add(`store i32 ${all}, ptr ${callStackField("unsetArguments")}`);
    } else if (context.isForeign(call.callee)) {
      for (const { type, value } of call.args)
        if (type === "ptr" && value !== "null" && !value.startsWith("@.str"))
          out.callRuntime("lend", { pointer: value });
    }
  }

  afterCall({ result = "" }: Instruction, call: CallInstruction): void {
    if (!this.#flow.doubtful.has(result)) return;
    const { out } = this;
    const receive = () => {
      const flag = out.value(`load i32, ptr ${callStackField("unsetResult")}`);
      this.#received.set(result, () =>
        resize(out, out.value(`sub i32 0, ${flag}`), "i32", bitsType(call.resultType)!, "sext"),
      );
    };
    const goesOnAt = /to label (%invoke\.cont\S*)/.exec(call.tail)?.[1];
    if (goesOnAt) this.#waiting.set(goesOnAt, receive);
    else if (!call.tail.includes("to label")) receive();
  }

  /** Before the first instruction of a block. */
  arrive(block: string): void {
    this.#waiting.get(block)?.();
  }
}
