import type { FileJournal } from "./file-journal.ts";
import type { Machine } from "./pyodide.ts";

// A function that calls nothing may use this much below the stack pointer.
const RED_ZONE_BYTES = 128;

export interface Checkpoint {
  /** Puts the guest back as it was. It can be done any number of times. */
  restore(): void;
  release(): void;
}

// The system takes several times longer to hand out fresh pages than it takes to copy them.
const spareBuffers = new WeakMap<Machine, Uint8Array>();

function takeBuffer(machine: Machine, size: number): Uint8Array {
  const spare = spareBuffers.get(machine);
  spareBuffers.delete(machine);
  return spare && spare.length >= size ? spare : new Uint8Array(Math.ceil(size * 1.25));
}

/** Copies the memory that is in use, and marks the state that Emscripten keeps in JavaScript. */
export function takeCheckpoint(machine: Machine, journal: FileJournal): Checkpoint {
  const { api, memory, stackPointer } = machine;
  const stackTop = stackPointer.value as number;
  const stackEnd = api.emscripten_stack_get_end();
  const heapEnd = api.sbrk(0);
  // The stack lies between the static data and the heap, and most of it is empty.
  const upperStart = stackTop - RED_ZONE_BYTES;
  const buffer = takeBuffer(machine, stackEnd + heapEnd - upperStart);
  const lower = buffer.subarray(0, stackEnd);
  const upper = buffer.subarray(stackEnd, stackEnd + heapEnd - upperStart);
  lower.set(memory.view(0, stackEnd));
  upper.set(memory.view(upperStart, upper.length));
  const files = journal.checkpoint();
  const restoreLinker = machine.saveLinker();
  return {
    restore() {
      stackPointer.value = stackTop;
      // Stale pointers in memory that is handed out again would hide leaks.
      // The heap's end is read directly: if it was overwritten, sbrk would grow memory to match.
      memory.bytes.fill(0, heapEnd, memory.word(api.emscripten_get_sbrk_ptr()));
      memory.bytes.set(lower, 0);
      memory.bytes.set(upper, upperStart);
      files.restore();
      restoreLinker();
    },
    release() {
      files.release();
      spareBuffers.set(machine, buffer);
    },
  };
}
