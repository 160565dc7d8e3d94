// Sizes have 32 bits here and 64 on most machines, so what needs one to overflow may not happen there.
import type { Finding } from "../../checker/findings/findings.ts";
import type { Program } from "../program/nodes.ts";
import { placesOf } from "../program/tree.ts";
import type { Heard } from "../sandbox/heard.ts";

const LEAST_HUGE = 2n ** 27n;
const BEYOND_ANY_SIZE = 2n ** 64n;

/** The program has been shrunk, so each number that is still huge has to be. */
export function dependsOnWidth(program: Program, { comparisons, hasWrapped }: Heard): boolean {
  const matched = comparisons.flatMap(({ kind, a, others }) =>
    kind !== "ordered" && others.includes(a) ? a : [],
  );
  const isMagic = (value: bigint) =>
    matched.some(
      (each) =>
        BigInt.asUintN(32, each) === BigInt.asUintN(32, value) && each !== 0n && each !== -1n,
    );
  const isHuge = (value: bigint) =>
    [value, -value].some((size) => size >= LEAST_HUGE && size < BEYOND_ANY_SIZE);
  const numbers = placesOf(program).flatMap(({ node }) =>
    node.kind === "int" ? BigInt(node.text) : [],
  );
  // One that fits no size gets in only by being clamped to the largest, whichever that is.
  const isClamped = numbers.some((value) => value >= BEYOND_ANY_SIZE || -value >= BEYOND_ANY_SIZE);
  return (hasWrapped && !isClamped) || numbers.some((value) => isHuge(value) && !isMagic(value));
}

export function asWidthWarning<F extends Finding>(finding: F): F {
  return {
    ...finding,
    severity: "warning",
    message: `${finding.message}, after a size or an index has outgrown 32 bits`,
    help: `check for overflow before you compute it; with 64-bit sizes, this takes larger numbers or cannot happen`,
  };
}
