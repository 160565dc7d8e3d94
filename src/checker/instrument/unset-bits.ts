// Which bits of a result are unset, given those of its operands. Where that is in doubt they count
// as set, so that no correct program is accused.
import { COMPARISON } from "../abi/enums.ts";
import type { Emitter } from "./emitter.ts";
import { bitsType, type Computation } from "./numbers.ts";
import type { Operands } from "./shared.ts";

export const ALL_SET = "0";

/** As `a < b` or `a == b`: the opposite outcome depends on the same bits. */
export function comparisonOf(
  { opcode, predicate = "", operands }: Computation,
  bitsOf: (value: string) => string,
): Operands<"compare"> | undefined {
  if (opcode !== "icmp" || operands[0]!.type !== "i32") return undefined;
  const [a, b] = (/gt|le/.test(predicate) ? operands.toReversed() : operands).map(
    ({ value }) => value,
  );
  const kind =
    predicate.length === 2 ? "equal" : predicate[0] === "s" ? "signed-less" : "unsigned-less";
  return {
    comparison: COMPARISON.encode(kind),
    a: a!,
    aUnset: bitsOf(a!),
    b: b!,
    bUnset: bitsOf(b!),
  };
}

export function resize(
  out: Emitter,
  bits: string,
  from: string,
  to: string,
  widen = "zext",
): string {
  if (from === to || bits === ALL_SET) return bits;
  return out.value(
    `${Number(from.slice(1)) < Number(to.slice(1)) ? widen : "trunc"} ${from} ${bits} to ${to}`,
  );
}

export function unsetBitsOf(
  out: Emitter,
  computation: Computation,
  bitsOf: (value: string) => string,
): string {
  const comparison = comparisonOf(computation, bitsOf);
  if (comparison) return out.askRuntime("compare", comparison);

  const { opcode, operands } = computation;
  const [type, from] = [bitsType(computation.type)!, bitsType(operands[0]!.type)!];
  const [a, b] = operands.map(({ value }) => value) as [string, string];
  const [first, second = ALL_SET, third] = operands.map(({ value }) => bitsOf(value)) as [
    string,
    string?,
    string?,
  ];
  const apply = (operation: string, x: string, y: string, of = from) => {
    if (x !== ALL_SET && y !== ALL_SET) return out.value(`${operation} ${of} ${x}, ${y}`);
    return operation === "and" ? ALL_SET : x === ALL_SET ? y : x;
  };
  const spread = (test: string) => resize(out, out.value(test), "i1", type, "sext");

  switch (opcode) {
    case "trunc":
    case "zext":
    case "sext":
    case "bitcast":
      return resize(out, first, from, type, opcode);
    case "select": {
      const chosen = out.value(`select i1 ${a}, ${type} ${second}, ${type} ${third}`);
      return apply("or", chosen, resize(out, first, "i1", type, "sext"), type);
    }
    case "and":
    case "or": {
      // A bit that is set decides the result alone, if it is 0 for `and` or 1 for `or`.
      const letsThrough = (value: string, bits: string) =>
        apply("or", opcode === "and" ? value : out.value(`xor ${from} ${value}, -1`), bits);
      const passed = (bits: string, value: string, its: string) =>
        bits === ALL_SET ? bits : apply("and", bits, letsThrough(value, its));
      return apply("or", passed(first, b, second), passed(second, a, first));
    }
    // The same bits cancel, as in `word ^= (word ^ bit) & mask`.
    case "xor":
      return apply("xor", first, second);
    case "shl":
    case "lshr":
    case "ashr":
      return first === ALL_SET ? first : out.value(`${opcode} ${from} ${first}, ${b}`);
    case "add":
    case "sub":
      return apply("or", first, second);
    case "mul": {
      const isZero = out.value(`icmp eq ${from} ${out.value(`mul ${from} ${a}, ${b}`)}, 0`);
      return out.value(`select i1 ${isZero}, ${from} 0, ${from} ${apply("or", first, second)}`);
    }
    default:
      return spread(`icmp eq ${from} ${apply("or", first, second)}, -1`);
  }
}
