// Splits WebAssembly code into instructions.
import { type ByteReader, MalformedError } from "../base/wasm/bytes.ts";

export const OP = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  try: 0x06,
  catch: 0x07,
  throw: 0x08,
  rethrow: 0x09,
  throwRef: 0x0a,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  returnCall: 0x12,
  returnCallIndirect: 0x13,
  delegate: 0x18,
  catchAll: 0x19,
  drop: 0x1a,
  select: 0x1b,
  selectTyped: 0x1c,
  tryTable: 0x1f,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  load: 0x28,
  lastLoad: 0x35,
  store: 0x36,
  lastStore: 0x3e,
  const: 0x41,
  add: 0x6a,
  subtract: 0x6b,
};

export interface Instruction {
  opcode: number;
  /** A memory access has its alignment and then its offset. */
  operands: number[];
}

const within = (value: number, first: number, last: number) => value >= first && value <= last;

/** How many values an instruction takes, if it is one that computes a number from them alone. */
export function numericInputs(opcode: number): number | undefined {
  const inRange = (first: number, last: number) => within(opcode, first, last);
  if (!inRange(OP.const, 0xc4)) return undefined;
  if (inRange(OP.const, 0x44)) return 0;
  // Tests for zero, bit counts, one-argument float functions, and conversions.
  const isUnary =
    [0x45, 0x50].includes(opcode) ||
    inRange(0x67, 0x69) ||
    inRange(0x79, 0x7b) ||
    inRange(0x8b, 0x91) ||
    inRange(0x99, 0x9f) ||
    inRange(0xa7, 0xc4);
  return isUnary ? 1 : 2;
}

function operandsOf(opcode: number, reader: ByteReader): number[] {
  const numbers = (count: number) => Array.from({ length: count }, () => reader.unsigned());
  const skip = (length: number): number[] => (reader.take(length), []);
  if (within(opcode, OP.load, OP.lastStore)) return numbers(2);
  if (within(opcode, OP.localGet, 0x26)) return numbers(1);
  switch (opcode) {
    case OP.block:
    case OP.loop:
    case OP.if:
    case OP.try:
    case OP.const:
    case 0x42: // i64.const
      return [reader.signed()];
    case OP.catch:
    case OP.throw:
    case OP.rethrow:
    case OP.br:
    case OP.brIf:
    case OP.call:
    case OP.returnCall:
    case OP.delegate:
    case 0x3f: // memory.size
    case 0x40: // memory.grow
    case 0xd0: // ref.null
    case 0xd2: // ref.func
      return numbers(1);
    case OP.callIndirect:
    case OP.returnCallIndirect:
      return numbers(2);
    case OP.brTable:
      return [...reader.vector(() => reader.unsigned()), reader.unsigned()];
    case OP.selectTyped:
      return reader.vector(() => reader.unsigned());
    case OP.tryTable:
      reader.signed();
      // Each handler's label; the first two kinds have a tag before it.
      return reader.vector(() => numbers(reader.byte() < 2 ? 2 : 1).at(-1)!);
    case 0x43: // f32.const
      return skip(4);
    case 0x44: // f64.const
      return skip(8);
    case 0xfc: {
      // Conversions, then bulk memory and tables.
      const kind = reader.unsigned();
      return numbers(kind < 8 ? 0 : [8, 10, 12, 14].includes(kind) ? 2 : 1);
    }
    case 0xfd: {
      // Vectors: memory accesses, 16-byte constants, and lane numbers.
      const kind = reader.unsigned();
      if (kind <= 11 || within(kind, 84, 93)) numbers(2);
      if (within(kind, 12, 13)) return skip(16);
      return skip(within(kind, 21, 34) || within(kind, 84, 91) ? 1 : 0);
    }
    case 0xfe: // Atomics, of which only the fence accesses no memory.
      return numbers(reader.unsigned() === 3 ? 1 : 2);
    case 0xfb:
      throw new MalformedError("it uses garbage-collected types");
    default:
      return [];
  }
}

export function readInstruction(reader: ByteReader): Instruction {
  const opcode = reader.byte();
  return { opcode, operands: operandsOf(opcode, reader) };
}

/** The instructions of a function's body. */
export function* instructionsOf(reader: ByteReader): Generator<Instruction> {
  reader.vector(() => [reader.unsigned(), reader.byte()]);
  while (!reader.done) yield readInstruction(reader);
}
