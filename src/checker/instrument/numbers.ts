// Reads the instructions that compute one number from others.
import type { Instruction } from "./module.ts";
import { splitOutside } from "./syntax.ts";

export interface Computation {
  opcode: string;
  /** A comparison's. */
  predicate?: string;
  operands: { type: string; value: string }[];
  /** The result's. */
  type: string;
  /** For a phi, the block that each operand comes from. */
  from?: string[];
}

const BINARY = /^(?:f?(?:add|sub|mul)|[suf](?:div|rem)|and|or|xor|shl|[la]shr|fneg|[if]cmp)$/;
const CAST = /^(?:trunc|[zs]ext|bitcast|fp(?:ext|trunc|to[su]i)|[su]itofp)$/;
const FLAGS =
  /^(?:(?:nuw|nsw|exact|disjoint|nneg|samesign|fast|nnan|ninf|nsz|arcp|contract|afn|reassoc) )*/;

const BITS_TYPES = new Map([
  ...["i1", "i8", "i16", "i32", "i64"].map((type) => [type, type] as const),
  ...Object.entries({ float: "i32", double: "i64" }),
]);

/** The integer type that has a bit for each of the type's; nothing if it is not followed. */
export function bitsType(type: string): string | undefined {
  return BITS_TYPES.get(type);
}

function typed(text: string): { type: string; value: string } {
  const space = text.indexOf(" ");
  return { type: text.slice(0, space), value: text.slice(space + 1) };
}

function parse({ opcode, rest }: Instruction): Computation | undefined {
  const text = rest.replace(FLAGS, "");
  if (CAST.test(opcode)) {
    const to = text.lastIndexOf(" to ");
    return { opcode, operands: [typed(text.slice(0, to))], type: text.slice(to + 4) };
  }
  if (opcode === "select") {
    const operands = splitOutside(text, ",").map(typed);
    return { opcode, operands, type: operands[1]!.type };
  }
  if (opcode === "phi") {
    const { type, value } = typed(text);
    const pairs = splitOutside(value, ",").map((pair) => splitOutside(pair.slice(1, -1), ","));
    const operands = pairs.map(([value]) => ({ type, value: value! }));
    return { opcode, operands, type, from: pairs.map(([, block]) => block!) };
  }
  if (!BINARY.test(opcode)) return undefined;
  const predicate = opcode.endsWith("cmp") ? typed(text).type : undefined;
  const { type, value } = typed(predicate ? typed(text).value : text);
  const operands = splitOutside(value, ",").map((value) => ({ type, value }));
  return { opcode, predicate, operands, type: predicate ? "i1" : type };
}

/** Nothing unless the result and all operands are plain numbers. */
export function parseComputation(instruction: Instruction): Computation | undefined {
  if (!instruction.result || /^(?:load|call|getelementptr|alloca)$/.test(instruction.opcode))
    return undefined;
  if (/[<{%]/.test(instruction.rest.replace(FLAGS, "")[0] ?? "<")) return undefined;
  const parsed = parse(instruction);
  return parsed && [parsed, ...parsed.operands].every(({ type }) => bitsType(type))
    ? parsed
    : undefined;
}
