// A copy of the memory that is in use. The stack lies between the static data and the heap, and
// most of it is empty.
import type { Machine } from "./pyodide.ts";

// A function that calls nothing may use this much below the stack pointer.
const RED_ZONE_BYTES = 128;

export interface MemoryImage {
  stackTop: number;
  /** The static data, and then all from the top of the stack on. */
  bytes: Uint8Array;
}

export function copyMemory(
  { api, memory, stackPointer }: Machine,
  allocate: (size: number) => Uint8Array = (size) => new Uint8Array(size),
): MemoryImage {
  const stackTop = stackPointer.value as number;
  const stackEnd = api.emscripten_stack_get_end();
  const upper = memory.bytes.subarray(stackTop - RED_ZONE_BYTES, api.sbrk(0));
  const size = stackEnd + upper.length;
  const bytes = allocate(size).subarray(0, size);
  bytes.set(memory.view(0, stackEnd));
  bytes.set(upper, stackEnd);
  return { stackTop, bytes };
}

/** The image may be of another machine, if that loaded no library and was given no function. */
export function restoreMemory(
  { api, memory, stackPointer }: Machine,
  { stackTop, bytes }: MemoryImage,
): void {
  const stackEnd = api.emscripten_stack_get_end();
  const upperStart = stackTop - RED_ZONE_BYTES;
  const heapEnd = upperStart + bytes.length - stackEnd;
  stackPointer.value = stackTop;
  if (heapEnd > memory.bytes.length) api.sbrk(heapEnd - api.sbrk(0));
  // Stale pointers in memory that is handed out again would hide leaks.
  // The heap's end is read directly: if it was overwritten, sbrk would grow memory to match.
  memory.bytes.fill(0, heapEnd, memory.word(api.emscripten_get_sbrk_ptr()));
  memory.bytes.set(bytes.subarray(0, stackEnd), 0);
  memory.bytes.set(bytes.subarray(stackEnd), upperStart);
}
