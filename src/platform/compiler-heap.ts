// The bundled compiler asks for memory 64 kB at a time, and V8 counts each growth as a whole new
// memory, which sets off its collector over and over. So its `sbrk` is replaced by one that doubles.

const hex = (text: string) => text.match(/\w\w/g)!.map((byte) => parseInt(byte, 16));

/** Of the pinned @yowasp/clang. */
const OLD = { offset: 66_038_921, size: 72, start: hex("00 0240 2000 0d00 3f00 4110 74 0f 0b") };
const NOP = 0x01;

// The end of the heap is kept at address 8, the far end of an 8 MB stack. It is counted in pages.
const NEW = hex(
  [
    "01 017f", // a local: the old end
    "4100 280208 2201 3f00 2001 1b 2101", // end = stored || memory.size
    "2001 2000 4110 76 6a 2200 3f00 4b 0440", // if ((wanted = end + size / 65536) > memory.size)
    "2000 4000 417f 46 0440", // if (memory.grow(wanted) == -1)
    "2000 3f00 6b 4000 417f 46 0440 417f 0f 0b 0b 0b", // just what is missing, or return -1
    "4100 2000 360208 2001 4110 74", // stored = wanted; return end * 65536
  ].join(""),
);

/** Changes `wasm` in place, and returns it. Any other program is left as it is. */
export function withDoublingHeap<Bytes extends Uint8Array>(wasm: Bytes): Bytes {
  const body = wasm.subarray(OLD.offset, OLD.offset + OLD.size);
  if (OLD.start.every((byte, at) => body[at] === byte)) body.fill(NOP, 0, OLD.size - 1).set(NEW);
  return wasm;
}
