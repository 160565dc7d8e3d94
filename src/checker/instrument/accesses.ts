// Puts a check before each load, store and block copy that is not certainly in bounds.
import { type Emitter, sourceName } from "./emitter.ts";
import type { GlobalVariable } from "./globals.ts";
import type { Access, CallInstruction, Instruction } from "./module.ts";
import type { Types } from "./types.ts";

// The size of the runtime's stand-in for memory that may not be touched.
const MAX_REDIRECTED_BYTES = 64;

export interface AccessContext {
  types: Types;
  globals: ReadonlyMap<string, GlobalVariable & { site: string }>;
}

/** Checks an index against what it indexes, where that is known. Returns the address to use. */
function checkIndex(out: Emitter, context: AccessContext, address: string, size: number): string {
  const { root, offset } = out.analysis.originOf(address);
  const variable = out.analysis.variables.get(root);
  const global = context.globals.get(root);
  const common = [out.site(), `ptr ${address}`, `i32 ${size}`, `ptr ${root}`];
  if (global)
    return out.askRuntime("cx_within", ...common, `i32 ${global.size}`, `ptr ${global.site}`);
  if (variable) {
    const { size: bytes } = variable;
    const extent =
      typeof bytes === "number" ? bytes : out.value(`mul i32 ${bytes.count}, ${bytes.itemSize}`);
    const declared = out.site({
      variable: typeof bytes === "number" ? sourceName(variable) : undefined,
    });
    return out.askRuntime("cx_within", ...common, `i32 ${extent}`, declared);
  }
  // A redzone catches a field that is a little way out, but not an index that leaps over it.
  return offset === undefined || offset > MAX_REDIRECTED_BYTES * 8
    ? out.askRuntime("cx_indexed", ...common)
    : address;
}

export function rewriteAccess(
  out: Emitter,
  context: AccessContext,
  instruction: Instruction,
  access: Access,
): void {
  const { analysis } = out;
  const size = context.types.accessSize(access.type);
  const { root, offset, countOf } = analysis.originOf(access.address);
  const isLocal = analysis.variables.has(root);
  const isOthersGlobal = root.startsWith("@") && !context.globals.has(root) && offset !== undefined;
  let address = access.address;
  if (size > MAX_REDIRECTED_BYTES) return out.add(instruction.text);
  const list =
    access.value === undefined && access.type === "ptr" ? analysis.listOf(root) : undefined;
  if (list) address = out.askRuntime("cx_list_item", out.site(), `ptr ${list}`, `ptr ${address}`);
  else if (!analysis.isWithin(address, size) && !isOthersGlobal)
    address = checkIndex(out, context, address, size);

  if (access.value === undefined) {
    if (!isLocal && !context.globals.has(root) && !isOthersGlobal) {
      out.callRuntime("cx_read", out.site(), `ptr ${address}`, `i32 ${size}`);
    }
  } else if (!isLocal && access.type === "ptr") {
    return out.callRuntime(
      "cx_store",
      out.site(out.valueFacts(access.value)),
      `ptr ${address}`,
      `ptr ${access.value}`,
    );
  } else if (!isLocal) {
    if (countOf) out.callRuntime("cx_count_written", `ptr ${countOf}`);
    address = out.askRuntime("cx_write", out.site(), `ptr ${address}`, `i32 ${size}`);
  }
  const at = instruction.text.lastIndexOf(`, ptr ${access.address}`) + ", ptr ".length;
  out.add(
    instruction.text.slice(0, at) + address + instruction.text.slice(at + access.address.length),
  );
}

export function rewriteBlockOperation(
  out: Emitter,
  instruction: Instruction,
  call: CallInstruction,
): void {
  const { analysis } = out;
  const [target, source, length] = call.args.map(({ value }) => value) as [string, string, string];
  const fills = call.callee.startsWith("@llvm.memset");
  const size = Number(length);
  const staysLocal =
    analysis.variables.has(analysis.originOf(target).root) && analysis.isWithin(target, size);
  if (staysLocal && (fills || analysis.isWithin(source, size))) return out.add(instruction.text);
  const bytes =
    call.args[2]!.type === "i32"
      ? length
      : out.value(`trunc ${call.args[2]!.type} ${length} to i32`);
  const from = fills ? `i32 ${out.value(`zext i8 ${source} to i32`)}` : `ptr ${source}`;
  out.callRuntime(fills ? "cx_fill" : "cx_copy", out.site(), `ptr ${target}`, from, `i32 ${bytes}`);
}
