// Rewrites one function: its entry from the interpreter, its frame, and each instruction in turn.
import { CONSTANTS, FRAME } from "../abi/layouts.ts";
import {
  type AccessContext,
  announceField,
  type FunctionState,
  isUnknownMemory,
  rewriteAccess,
  rewriteBlockOperation,
} from "./accesses.ts";
import {
  type AnalysisContext,
  type FunctionAnalysis,
  MEMORY_INTRINSIC,
  padsOf,
} from "./analysis.ts";
import type { Authors } from "./authors.ts";
import { type CallContext, CallRewriter, isMiscast } from "./calls.ts";
import type { DebugInfo } from "./debug-info.ts";
import { Emitter, sourceName } from "./emitter.ts";
import { writeEntry, writeExit } from "./entry.ts";
import { holdsNumbers, layOutLocals, type LocalsLayout, openLocals } from "./locals.ts";
import type { Access, CallInstruction, Instruction, IrFunction } from "./module.ts";
import { callStackField, STACK_OVERFLOW_CALL } from "./shared.ts";
import { byteArray } from "./syntax.ts";
import { FunctionTracer } from "./tracing.ts";
import type { UnitTables } from "./unit.ts";
import { UnsetTracker } from "./unset.ts";

const { FRAME_RING, UNINITIALISED_BYTE } = CONSTANTS;
const UNINITIALISED_POINTER = `inttoptr (i32 ${(UNINITIALISED_BYTE * 0x01010101) | 0} to ptr)`;
/** After these, the calls that were under way below this function are over. */
const RESUMES = /^@(?:__cxa_begin_catch|_?setjmp|sigsetjmp)$/;

export type FunctionContext = AccessContext &
  Omit<AnalysisContext, "globals"> &
  CallContext & {
    tables: UnitTables;
    debug: DebugInfo;
    source: string;
    isSystemFile(file: string): boolean;
    isLibrary(file: string): boolean;
    hasLibraryCode: boolean;
    authors: Authors;
    isForeign(name: string): boolean;
    /** Whether a pointer to the function can exist. */
    isAddressable(irFunction: IrFunction): boolean;
  };

const mayTrap = ({ opcode, rest }: Instruction) =>
  opcode === "unreachable" ||
  /@llvm\.\w*trap\(/.test(rest) ||
  (/^[su](?:div|rem)$/.test(opcode) && !/, [1-9]\d*$/.test(rest));

export class FunctionRewriter {
  readonly #out: Emitter;
  readonly #calls: CallRewriter;
  readonly #locals: LocalsLayout;
  readonly #state: FunctionContext & FunctionState;
  readonly #framed: boolean;
  readonly #site: string | undefined;
  readonly #addressable: boolean;
  readonly #definitions: string[] = [];

  constructor(
    private readonly irFunction: IrFunction,
    private readonly analysis: FunctionAnalysis,
    private readonly context: FunctionContext,
  ) {
    const { tables, debug } = context;
    const subprogram = debug.subprogram(irFunction.subprogram);
    const instructions = irFunction.blocks.flatMap((block) => block.instructions);
    const { name, place } = context.authors.definition(
      subprogram?.name || "static initialisation",
      subprogram?.place.line ? subprogram.place : { file: context.source, line: 1, column: 0 },
      () => instructions.flatMap(({ location }) => debug.place(location) ?? []),
    );
    // What runs C++'s static constructors has no source, but is the way into the user's.
    const isUsers = subprogram
      ? !context.isSystemFile(subprogram.place.file)
      : irFunction.name.startsWith("@_GLOBAL__");
    const isOwn = isUsers && !context.isLibrary(place.file);
    this.#locals = layOutLocals(isOwn ? analysis.variables.values() : []);
    const makesCalls = [...analysis.calls.values()].some(
      ({ callee }) => !callee.startsWith("@llvm."),
    );
    // Only a function with a frame tells the runtime what it returns.
    const mayGiveToLibrary = isOwn && context.hasLibraryCode && irFunction.resultType === "ptr";
    this.#framed =
      isUsers &&
      (makesCalls ||
        mayGiveToLibrary ||
        this.#locals.variables.length > 0 ||
        instructions.some(mayTrap));

    const index = isUsers
      ? tables.info.functions.push({ name, framed: this.#framed }) - 1
      : undefined;
    if (index !== undefined) {
      // The runtime counts on the variables' sites following the function's.
      this.#site = tables.newSite(place, index);
      for (const { variable } of this.#locals.variables) {
        tables.newSite(debug.place(variable.location) ?? place, index, {
          variable: sourceName(variable),
        });
      }
    }
    this.#addressable = context.isAddressable(irFunction);
    this.#out = new Emitter(tables, analysis, index, place);
    this.#calls = new CallRewriter(this.#out, context, (site) => this.#enter(site));
    const moved = this.#locals.variables.map(({ variable }) => variable);
    const followedLocals = new Set(moved.filter(holdsNumbers).map(({ name }) => name));
    this.#state = { ...context, followedLocals, unset: this.#newTracker(followedLocals) };
  }

  #newTracker(followedLocals: ReadonlySet<string>): UnsetTracker {
    const { analysis, context } = this;
    const isDefined = (callee: string) => !!context.functions.get(callee)?.blocks.length;
    const isForeign = (callee: string) => !isDefined(callee) && context.isForeign(callee.slice(1));
    return new UnsetTracker(this.#out, this.irFunction, {
      placeOf: (location) => context.debug.place(location),
      isDefined,
      isForeign,
      isFollowedMemory: (address) =>
        isUnknownMemory(analysis, context, address) ||
        followedLocals.has(analysis.originOf(address).root),
      isFollowedCall: (call) =>
        /^@(?!llvm\.|__cextant)/.test(call.callee) &&
        !isForeign(call.callee) &&
        !context.apiOf(call.callee) &&
        !/REFCNT$/.test(context.inlineNameOf(call.callee) ?? "") &&
        !isMiscast(call, context.functions.get(call.callee)),
    });
  }

  rewrite(): string[] {
    const { irFunction } = this;
    const out = this.#out;
    const pads = padsOf(irFunction);
    this.#writePrologue();
    const passed = new Set<string>();
    const { tracing } = out.tables.info;
    const tracer = tracing && new FunctionTracer(out, tracing, irFunction, this.context);
    for (const block of irFunction.blocks) {
      out.lines.push(`${block.label.slice(1)}:`);
      passed.add(block.label);
      out.bundle = pads.has(block.label) ? ` [ "funclet"(token ${pads.get(block.label)}) ]` : "";
      this.#state.unset.arrive(block.label);
      for (const instruction of block.instructions) {
        out.place = this.context.debug.place(instruction.location) ?? out.place;
        tracer?.before(block, instruction);
        if (instruction === block.instructions.at(-1))
          this.#state.unset.leave(block.label, instruction);
        this.#rewriteInstruction(instruction, passed);
        tracer?.after(instruction);
      }
    }
    const top = this.#framed ? ["  %cx.top = call ptr @llvm.stacksave.p0()"] : [];
    const opening = [`${irFunction.header} {`, "cx.start:", ...top, ...out.opening()];
    return [...opening, out.lines.join("\n"), "}", ...this.#definitions];
  }

  #writePrologue(): void {
    const { irFunction, analysis } = this;
    const out = this.#out;
    const moved = new Set(this.#locals.variables.map(({ variable }) => variable));
    const fixed = [...analysis.variables.values()].filter(
      (entry) => typeof entry.size === "number" && !moved.has(entry),
    );
    for (const { name, type, align } of fixed) out.add(`${name} = alloca ${type}, align ${align}`);
    if (moved.size > 0)
      out.add(`%cx.fallback = alloca [${this.#locals.packedSize} x i8], align 16`);
    if (this.#site && analysis.variables.has("%retval")) out.add("%cx.returned = alloca ptr");
    this.#state.unset.declare();
    if (this.#addressable) this.#definitions.push(...writeEntry(out, irFunction, this.#site));
    // A function may also fall off its end.
    if (this.#site && analysis.variables.has("%retval"))
      out.add(`store ptr ${this.#site}, ptr %cx.returned`);

    if (this.#framed) {
      out.add(`%cx.outer = load i32, ptr ${callStackField("depth")}`);
      out.add("%cx.depth = add i32 %cx.outer, 1");
      out.add(`store i32 %cx.depth, ptr ${callStackField("depth")}`);
      const index = out.value(`and i32 %cx.depth, ${FRAME_RING - 1}`);
      const frameField = (name: keyof typeof FRAME.offsets) =>
        `getelementptr [${FRAME.size} x i8], ptr ${callStackField("frames")}, i32 ${index}, i32 ${FRAME.offsets[name]}`;
      out.add(`%cx.calling = ${frameField("site")}`);
      this.#enter(this.#site!);
      const clock = out.value(`load i32, ptr ${callStackField("clock")}`);
      out.add(`store i32 ${clock}, ptr ${out.value(frameField("born"))}`);
    }
    if (this.#framed) this.#writeStackCheck();
    if (moved.size > 0) openLocals(out, this.#locals, this.#site!);
    for (const variable of this.#site ? fixed : []) {
      if (variable.type === "ptr" && sourceName(variable) && !variable.name.includes(".addr")) {
        out.add(`store ptr ${UNINITIALISED_POINTER}, ptr ${variable.name}`);
      }
    }
    this.#state.unset.begin();
    out.add(`br label ${irFunction.blocks[0]!.label}`);
  }

  #writeStackCheck(): void {
    const out = this.#out;
    const limit = out.value(`load ptr, ptr ${callStackField("stackLimit")}`);
    const overflows = out.value(`icmp slt ptr %cx.top, ${limit}`);
    out.add(`br i1 ${overflows}, label %cx.overflow, label %cx.room`);
    out.lines.push("cx.overflow:", `  ${STACK_OVERFLOW_CALL}`, "  unreachable", "cx.room:");
  }

  #enter(site: string): void {
    if (this.#framed) this.#out.add(`store ptr ${site}, ptr %cx.calling`);
  }

  #rewriteInstruction(instruction: Instruction, passed: Set<string>): void {
    const { analysis } = this;
    const out = this.#out;
    const { opcode, result, rest } = instruction;
    const access = analysis.accesses.get(instruction);
    const call = analysis.calls.get(instruction);
    if (opcode === "alloca" && typeof analysis.variables.get(result!)!.size === "number") return;
    if (access?.address === "%retval" && access.value && this.#site) {
      out.add(`store ptr ${out.site(out.valueFacts(access.value))}, ptr %cx.returned`);
    }
    if (access) return this.#rewriteAccess(instruction, access);
    if (call) return this.#rewriteCall(instruction, call);

    if (opcode === "ret") this.#writeEpilogue(rest);
    else if (mayTrap(instruction) && opcode !== "unreachable") this.#enter(out.site());
    else if (
      opcode === "br" &&
      [...rest.matchAll(/label (%[^,]+)/g)].some(([, target]) => passed.has(target!))
    ) {
      out.callRuntime("loop", { site: out.site() });
    }
    out.add(instruction.text);
    if (this.#framed && (opcode === "catchpad" || opcode === "cleanuppad")) {
      out.callRuntime("resume", { depth: "%cx.depth", caught: false });
    }
  }

  #rewriteAccess(instruction: Instruction, access: Access): void {
    const { analysis } = this;
    const out = this.#out;
    const { table, entry } = this.context.tableUses.slotAt(analysis, access.address) ?? {};
    if (table) {
      const name = out.tables.constant(byteArray(`${table.name}\0`));
      out.callRuntime("tableRead", {
        site: out.site(),
        table: analysis.originOf(access.address).root,
        name,
      });
    }
    rewriteAccess(out, this.#state, instruction, access);
    if (instruction.result && entry?.parameters[1]?.kind === "out-new-ok")
      out.callRuntime("converterRead", {
        function: instruction.result,
        api: out.tables.api(entry),
      });
  }

  #rewriteCall(instruction: Instruction, call: CallInstruction): void {
    const out = this.#out;
    const { callee } = call;
    if (MEMORY_INTRINSIC.test(callee))
      return rewriteBlockOperation(out, this.#state, instruction, call);
    if (callee.startsWith("@llvm.lifetime.")) {
      const local = this.#locals.variables.find(
        ({ variable }) => variable.name === call.args.at(-1)!.value,
      );
      const hook = callee.includes(".start") ? "scopeOpen" : "scopeClose";
      if (local) out.callRuntime(hook, { variable: local.variable.name, size: local.size });
    } else if (callee.startsWith("@llvm.")) {
      if (mayTrap(instruction)) this.#enter(out.site());
      out.add(instruction.text);
    } else {
      this.context.casts.macro(out, this.context.inlineNameOf(callee) ?? "", call.args[0]?.value);
      announceField(out, this.context, call);
      this.#state.unset.beforeCall(call, this.context.apiOf(callee));
      this.#calls.rewrite(instruction, call);
      this.#state.unset.afterCall(instruction, call);
      if (this.#framed && RESUMES.test(callee) && instruction.opcode === "call") {
        out.callRuntime("resume", { depth: "%cx.depth", caught: true });
      }
    }
  }

  #writeEpilogue(returned: string): void {
    const out = this.#out;
    if (this.#addressable) writeExit(out, this.irFunction, this.#site);
    if (!this.#site) return;
    const value = returned.slice(returned.indexOf(" ") + 1);
    const { resultType } = this.irFunction;
    if (this.#addressable || (this.#framed && resultType === "ptr")) {
      // With several return statements, each has left its site; this block only joins them.
      const joins =
        this.analysis.sourceOf(value)?.name === "%retval" &&
        this.analysis.variables.get("%retval")!.stored.length > 0;
      const site = joins
        ? out.value("load ptr, ptr %cx.returned")
        : out.site(resultType === "ptr" ? out.valueFacts(value) : undefined);
      if (this.#addressable) out.add(`store ptr ${site}, ptr ${callStackField("returnedAt")}`);
      if (this.#framed && resultType === "ptr") out.callRuntime("return", { site, pointer: value });
    }
    if (this.#locals.variables.length > 0) out.callRuntime("localsClose", {});
    if (this.#framed) out.add(`store i32 %cx.outer, ptr ${callStackField("depth")}`);
  }
}
