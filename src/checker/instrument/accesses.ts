// Puts a check before each load, store and block copy that is not certainly in bounds.
import { CONSTANTS } from "../abi/layouts.ts";
import type { FunctionAnalysis } from "./analysis.ts";
import { type Emitter, sourceName } from "./emitter.ts";
import type { GlobalVariable } from "./globals.ts";
import type { Access, CallInstruction, Instruction } from "./module.ts";
import { bitsType } from "./numbers.ts";
import type { Types } from "./types.ts";
import type { UnsetTracker } from "./unset.ts";

const { MOST_REDIRECTED_BYTES } = CONSTANTS;

export interface AccessContext {
  types: Types;
  globals: ReadonlyMap<string, GlobalVariable & { site: string }>;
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
      declared: global.site,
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

/** Whether the runtime has to look at each read there, since what it is in is not known. */
export function isUnknownMemory(analysis: FunctionAnalysis, context: AccessContext, address: string): boolean {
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
  const { root, offset, countOf, indexes } = analysis.originOf(access.address);
  const isLocal = analysis.variables.has(root);
  const isOthersGlobal = root.startsWith("@") && !context.globals.has(root) && offset !== undefined;
  let address = access.address;
  if (size > MOST_REDIRECTED_BYTES || unset.accessPlain(instruction, access)) return out.add(instruction.text);
  for (const { type, value } of indexes) unset.use("indexes", type, value);
  const list =
    access.value === undefined && access.type === "ptr" ? analysis.listOf(root) : undefined;
  if (list) address = out.askRuntime("listItem", { site: out.site(), list, item: address });
  else if (!analysis.isWithin(address, size) && !isOthersGlobal)
    address = checkIndex(out, context, address, size);

  if (access.value === undefined) {
    if (isUnknownMemory(analysis, context, access.address))
      unset.loaded(instruction, access, out.askRuntime("read", { site: out.site(), address, size }));
    else if (context.followedLocals.has(root) && bitsType(access.type))
      unset.loaded(instruction, access, out.askRuntime("readLocal", { address, size }));
  } else if (context.followedLocals.has(root)) {
    out.callRuntime("writeLocal", { address, size, unset: unset.stored(access) });
  } else if (!isLocal && access.type === "ptr") {
    const site = out.site(out.valueFacts(access.value));
    return out.callRuntime("store", { site, address, value: access.value });
  } else if (!isLocal) {
    if (countOf) out.callRuntime("countWritten", { object: countOf });
    address = out.askRuntime("write", { site: out.site(), address, size, unset: unset.stored(access) });
  }
  const at = instruction.text.lastIndexOf(`, ptr ${access.address}`) + ", ptr ".length;
  out.add(
    instruction.text.slice(0, at) + address + instruction.text.slice(at + access.address.length),
  );
}

export function rewriteBlockOperation(
  out: Emitter,
  { unset, followedLocals }: FunctionState,
  instruction: Instruction,
  call: CallInstruction,
): void {
  const { analysis } = out;
  const [target, source, length] = call.args.map(({ value }) => value) as [string, string, string];
  const fills = call.callee.startsWith("@llvm.memset");
  const size = Number(length);
  const { root } = analysis.originOf(target);
  const staysLocal = analysis.variables.has(root) && !followedLocals.has(root) && analysis.isWithin(target, size);
  if (staysLocal && (fills || analysis.isWithin(source, size))) return out.add(instruction.text);
  unset.use("passed", call.args[2]!.type, length);
  const bytes =
    call.args[2]!.type === "i32"
      ? length
      : out.value(`trunc ${call.args[2]!.type} ${length} to i32`);
  const common = { site: out.site(), target, size: bytes };
  if (fills) out.callRuntime("fill", { ...common, byte: out.value(`zext i8 ${source} to i32`) });
  else out.callRuntime("copy", { ...common, source });
}
