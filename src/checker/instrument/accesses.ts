// Puts a check before each load, store and block copy that is not certainly in bounds.
import { CONSTANTS } from "../abi/layouts.ts";
import type { FunctionAnalysis } from "./analysis.ts";
import { type ArrayField, arrayFieldOf, WRITES_TEXT } from "./array-fields.ts";
import type { CastChecks } from "./casts.ts";
import { type Emitter, sourceName } from "./emitter.ts";
import type { GlobalVariable } from "./globals.ts";
import type { Access, CallInstruction, Instruction } from "./module.ts";
import { bitsType } from "./numbers.ts";
import type { Types } from "./types.ts";
import type { UnsetTracker } from "./unset.ts";

const { MOST_REDIRECTED_BYTES } = CONSTANTS;

export interface AccessContext {
  types: Types;
  casts: CastChecks;
  globals: ReadonlyMap<string, GlobalVariable>;
}

export interface FunctionState {
  unset: UnsetTracker;
  /** The variables whose unset bits the runtime keeps. */
  followedLocals: ReadonlySet<string>;
}

/** Checks an index against what it indexes, where that is known. Returns the address to use. */
function checkIndex(out: Emitter, context: AccessContext, address: string, size: number): string {
  const { root, offset } = out.analysis.originOf(address);
  const variable = out.analysis.variables.get(root);
  const global = context.globals.get(root);
  const common = { site: out.site(), address, size };
  if (global)
    return out.askRuntime("within", {
      ...common,
      variable: root,
      extent: global.size,
      declared: out.tables.globalSite(global),
    });
  if (variable) {
    const { size: bytes } = variable;
    const extent =
      typeof bytes === "number" ? bytes : out.value(`mul i32 ${bytes.count}, ${bytes.itemSize}`);
    const declared = out.site({
      variable: typeof bytes === "number" ? sourceName(variable) : undefined,
    });
    return out.askRuntime("within", { ...common, variable: root, extent, declared });
  }
  // A redzone catches a field that is a little way out, but not an index that leaps over it.
  return offset === undefined || offset > MOST_REDIRECTED_BYTES * 8
    ? out.askRuntime("indexed", { ...common, base: root })
    : address;
}

function mayLeave(
  analysis: FunctionAnalysis,
  { array, extent }: ArrayField,
  address: string,
  size: number,
): boolean {
  const [start, at] = [array, address].map((each) => analysis.originOf(each).offset);
  return !(at! - start! + size <= extent);
}

/** `checked` is the address to use so far; if that is a stand-in, the write has been reported. */
function checkField(
  out: Emitter,
  { array, extent }: ArrayField,
  address: string,
  checked: string,
  size: number,
): string {
  const isSame = out.value(`icmp eq ptr ${checked}, ${address}`);
  const judged = out.value(`select i1 ${isSame}, i32 ${size}, i32 0`);
  return out.askRuntime("fieldStore", {
    site: out.site(),
    address: checked,
    size: judged,
    array,
    extent,
  });
}

/** Before a call that may write text into an array field. */
export function announceField(
  out: Emitter,
  context: AccessContext,
  { callee, args }: CallInstruction,
): void {
  const field =
    WRITES_TEXT.test(callee) && args[0] && arrayFieldOf(out.analysis, context, args[0].value, true);
  if (field) out.callRuntime("fieldPassed", field);
}

/** Whether the runtime has to look at each read there, since what it is in is not known. */
export function isUnknownMemory(
  analysis: FunctionAnalysis,
  context: AccessContext,
  address: string,
): boolean {
  const { root, offset } = analysis.originOf(address);
  const isOthersGlobal = root.startsWith("@") && offset !== undefined;
  return !analysis.variables.has(root) && !context.globals.has(root) && !isOthersGlobal;
}

export function rewriteAccess(
  out: Emitter,
  context: AccessContext & FunctionState,
  instruction: Instruction,
  access: Access,
): void {
  const { analysis } = out;
  const { unset } = context;
  const size = context.types.accessSize(access.type);
  const { root, offset, countOf, steps } = analysis.originOf(access.address);
  const isLocal = analysis.variables.has(root);
  const isOthersGlobal = root.startsWith("@") && !context.globals.has(root) && offset !== undefined;
  let address = access.address;
  if (size > MOST_REDIRECTED_BYTES || unset.accessPlain(instruction, access))
    return out.add(instruction.text);
  for (const { type, value } of steps.flatMap(({ indexes }) => indexes))
    unset.use("indexes", type, value);
  context.casts.access(out, address, size);
  const list =
    access.value === undefined && access.type === "ptr" ? analysis.listOf(root) : undefined;
  if (list) address = out.askRuntime("listItem", { site: out.site(), list, item: address });
  else if (!analysis.isWithin(address, size) && !isOthersGlobal)
    address = checkIndex(out, context, address, size);
  const field =
    access.value === undefined ? undefined : arrayFieldOf(analysis, context, access.address);
  if (field && mayLeave(analysis, field, access.address, size))
    address = checkField(out, field, access.address, address, size);

  if (access.value === undefined) {
    if (isUnknownMemory(analysis, context, access.address))
      unset.loaded(
        instruction,
        access,
        out.askRuntime("read", { site: out.site(), address, size }),
      );
    else if (context.followedLocals.has(root) && bitsType(access.type))
      unset.loaded(instruction, access, out.askRuntime("readLocal", { address, size }));
  } else if (context.followedLocals.has(root)) {
    out.callRuntime("writeLocal", { address, size, unset: unset.stored(access) });
  } else if (!isLocal && access.type === "ptr") {
    const site = out.site(out.valueFacts(access.value));
    return out.callRuntime("store", { site, address, value: access.value });
  } else if (!isLocal) {
    if (countOf) out.callRuntime("countWritten", { object: countOf });
    address = out.askRuntime("write", {
      site: out.site(),
      address,
      size,
      unset: unset.stored(access),
    });
  }
  const at = instruction.text.lastIndexOf(`, ptr ${access.address}`) + ", ptr ".length;
  out.add(
    instruction.text.slice(0, at) + address + instruction.text.slice(at + access.address.length),
  );
}

export function rewriteBlockOperation(
  out: Emitter,
  context: AccessContext & FunctionState,
  instruction: Instruction,
  call: CallInstruction,
): void {
  const { analysis } = out;
  const { unset, followedLocals } = context;
  const [target, source, length] = call.args.map(({ value }) => value) as [string, string, string];
  const fills = call.callee.startsWith("@llvm.memset");
  const size = Number(length);
  const { root } = analysis.originOf(target);
  const staysLocal =
    analysis.variables.has(root) && !followedLocals.has(root) && analysis.isWithin(target, size);
  if (staysLocal && (fills || analysis.isWithin(source, size))) return out.add(instruction.text);
  unset.use("passed", call.args[2]!.type, length);
  let bytes =
    call.args[2]!.type === "i32"
      ? length
      : out.value(`trunc ${call.args[2]!.type} ${length} to i32`);
  const field = arrayFieldOf(analysis, context, target);
  // A fixed size that ends with a later field is meant to span them.
  if (field && !field.spans.includes(size) && mayLeave(analysis, field, target, size))
    bytes = out.askRuntime("fieldRoom", {
      site: out.site(),
      address: target,
      size: bytes,
      ...field,
    });
  const common = { site: out.site(), target, size: bytes };
  if (fills) out.callRuntime("fill", { ...common, byte: out.value(`zext i8 ${source} to i32`) });
  else out.callRuntime("copy", { ...common, source });
}
