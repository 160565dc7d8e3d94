// Moves the variables whose address is taken into one block from the runtime, with gaps between.
import { CONSTANTS, LAYOUT, LOCAL_VARIABLE } from "../abi/layouts.ts";
import { roundUp } from "../abi/types.ts";
import type { Variable } from "./analysis.ts";
import { type Emitter, sourceName } from "./emitter.ts";
import { structConstant } from "./shared.ts";

const GAP_BYTES = 32;
const MAX_ALIGNMENT = 16;

export interface LocalsLayout {
  size: number;
  /** The size without gaps, for when the runtime has no room and the real stack has to do. */
  packedSize: number;
  variables: { variable: Variable; offset: number; packedOffset: number; size: number }[];
}

export const holdsNumbers = ({ type }: Variable): boolean => !/^(?:\[\d+ x )*ptr/.test(type);

export function layOutLocals(variables: Iterable<Variable>): LocalsLayout {
  const layout: LocalsLayout = {
    size: CONSTANTS.LOCALS_HEADER_BYTES + GAP_BYTES,
    packedSize: 0,
    variables: [],
  };
  for (const variable of variables) {
    const { size, escapes, align, type } = variable;
    // Only the runtime can follow which parts of a struct or an array have been set.
    const isMoved =
      escapes || (/^[[%]/.test(type) && holdsNumbers(variable) && sourceName(variable));
    if (!isMoved || typeof size !== "number" || size === 0 || align > MAX_ALIGNMENT) continue;
    const packedOffset = roundUp(layout.packedSize, align);
    layout.variables.push({ variable, offset: layout.size, packedOffset, size });
    layout.packedSize = packedOffset + size;
    layout.size = roundUp(layout.size + size + GAP_BYTES, MAX_ALIGNMENT);
  }
  return layout;
}

/** Defines each variable's name as its place in the block. `%cx.fallback` has to exist. */
export function openLocals(
  out: Emitter,
  { size, variables }: LocalsLayout,
  functionSite: string,
): void {
  const places = variables.map(({ variable, offset, size }) => ({
    offset,
    size,
    holdsNumbers: holdsNumbers(variable),
  }));
  const row = { size, count: places.length, variables: places };
  const layout = out.tables.constant(
    structConstant(LAYOUT, [row], places.length * LOCAL_VARIABLE.size),
  );
  const block = out.askRuntime("localsOpen", {
    layout,
    function: functionSite,
    fallback: "%cx.fallback",
  });
  const isPacked = out.value(`icmp eq ptr ${block}, %cx.fallback`);
  for (const { variable, offset, packedOffset } of variables) {
    const chosen = out.value(`select i1 ${isPacked}, i32 ${packedOffset}, i32 ${offset}`);
    out.add(`${variable.name} = getelementptr i8, ptr ${block}, i32 ${chosen}`);
  }
}
