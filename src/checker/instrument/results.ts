// Whether the code around a call can tell from its result that it has failed.
import type { ApiEntry } from "../abi/api-table.ts";
import type { RESULT_USE } from "../abi/enums.ts";
import type { ValueOf } from "../abi/types.ts";
import type { FunctionAnalysis } from "./analysis.ts";

const SIGN_TEST = /^(?:(?:slt|sge) i32 \S+, 0|(?:eq|ne|sle|sgt) i32 \S+, -1)$/;
const OUTPUT = /^(?:out|parse|view-fill|converted)/;

/** Whether 0 and 1 are all the same to whatever uses the value, at once or through a variable. */
function isOnlySignTested(analysis: FunctionAnalysis, value: string, mayBeStored = true): boolean {
  const uses = analysis.usesOf(value);
  const isBlind = uses.every((use) => {
    if (use.opcode === "icmp") return SIGN_TEST.test(use.rest);
    const variable =
      mayBeStored && analysis.variables.get(analysis.accesses.get(use)?.address ?? "");
    if (!variable || variable.escapes) return false;
    const loads = analysis.usesOf(variable.name).filter(({ opcode }) => opcode === "load");
    return (
      loads.length > 0 && loads.every(({ result }) => isOnlySignTested(analysis, result!, false))
    );
  });
  return uses.length > 0 && isBlind;
}

/** Only for a call that has outputs, which a failure leaves unset. `result` is an int. */
export function resultUse(
  analysis: FunctionAnalysis,
  api: ApiEntry,
  result: string,
): ValueOf<typeof RESULT_USE> {
  if (!api.parameters.some(({ kind }) => OUTPUT.test(kind))) return "heeded";
  if (api.failure === 0 && isOnlySignTested(analysis, result)) return "sign-tested";
  const asksAnyway = () =>
    [...analysis.calls.values()].some(({ callee }) => callee === "@PyErr_Occurred");
  return analysis.usesOf(result).length === 0 && !asksAnyway() ? "dropped" : "heeded";
}
