// Moves the variables whose address is taken into one block from the runtime, with gaps between.
import type { Variable } from "./analysis.ts";
import type { Emitter } from "./emitter.ts";
import { roundUp } from "./types.ts";

const HEADER_BYTES = 16;
const GAP_BYTES = 32;
const MAX_ALIGNMENT = 16;

export interface LocalsLayout {
  size: number;
  /** The size without gaps, for when the runtime has no room and the real stack has to do. */
  packedSize: number;
  variables: { variable: Variable; offset: number; packedOffset: number; size: number }[];
}

export function layOutLocals(variables: Iterable<Variable>): LocalsLayout {
  const layout: LocalsLayout = { size: HEADER_BYTES + GAP_BYTES, packedSize: 0, variables: [] };
  for (const variable of variables) {
    const { size, escapes, align } = variable;
    if (!escapes || typeof size !== "number" || size === 0 || align > MAX_ALIGNMENT) continue;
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
  const words = [
    size,
    variables.length,
    ...variables.flatMap(({ offset, size }) => [offset, size]),
  ];
  const constant = out.tables.constant(
    `[${words.length} x i32] [${words.map((word) => `i32 ${word}`).join(", ")}]`,
  );
  const block = out.askRuntime(
    "cx_locals_open",
    `ptr ${constant}`,
    `ptr ${functionSite}`,
    "ptr %cx.fallback",
  );
  const isPacked = out.value(`icmp eq ptr ${block}, %cx.fallback`);
  for (const { variable, offset, packedOffset } of variables) {
    const chosen = out.value(`select i1 ${isPacked}, i32 ${packedOffset}, i32 ${offset}`);
    out.add(`${variable.name} = getelementptr i8, ptr ${block}, i32 ${chosen}`);
  }
}
