import { type Crash, GuestStop } from "./errors.ts";
import type { Machine } from "./machine/pyodide.ts";

export const BAD_INDIRECT_CALL =
  "a call through a function pointer that is null or of the wrong type";

const TRAP_MESSAGES: [RegExp, string][] = [
  [/signature mismatch|null function|table index|call to null/, BAD_INDIRECT_CALL],
  [/out of bounds/, "an access outside of memory, through a wild pointer"],
  [/(?:divide|division|remainder) by zero/, "an integer division by zero"],
  [/unrepresentable|integer overflow/, "an integer overflow in a division or conversion"],
  [/unreachable/, "a trap: __builtin_trap(), or code that should never be reached"],
];

export const STACK_OVERFLOW = {
  reason: "stack-overflow",
  message: "stack overflow: the recursion is too deep, or a local variable too large",
} as const;

/** What it means that `thrown` came out of the guest; nothing if it is not a crash. */
export function causeOf(
  machine: Machine,
  thrown: unknown,
): Pick<Crash, "reason" | "message" | "exitStatus"> | undefined {
  if (thrown instanceof GuestStop) {
    return { reason: thrown.reason, message: thrown.message, exitStatus: thrown.exitStatus };
  }
  const { message } = (thrown ?? {}) as Partial<Error>;
  if (/^(?:Maximum call stack size|too much recursion)/.test(message ?? "")) return STACK_OVERFLOW;
  if (thrown instanceof WebAssembly.RuntimeError) {
    // The stack in memory has no guard page: it runs into the static data until something traps.
    const pointer = machine.stackPointer.value as number;
    if (pointer < machine.api.emscripten_stack_get_end()) return STACK_OVERFLOW;
    const known = TRAP_MESSAGES.find(([pattern]) => pattern.test(message!));
    return { reason: "trap", message: known?.[1] ?? `a trap: ${message}` };
  }
  if (Object.prototype.toString.call(thrown) === "[object WebAssembly.Exception]") {
    return { reason: "uncaught-exception", message: describeEscape(machine, thrown) };
  }
  return undefined;
}

function describeEscape(machine: Machine, exception: unknown): string {
  try {
    const [type, what] = machine.describeCppException(exception);
    return `a C++ exception escaped into the interpreter: ${what ? `${type}: ${what}` : type}`;
  } catch {
    // The only other thing that WebAssembly code throws.
    return "longjmp to a setjmp whose function has returned";
  }
}
