import type { FileJournal } from "./file-journal.ts";
import { copyMemory, restoreMemory } from "./image.ts";
import type { Machine } from "./pyodide.ts";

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
  const image = copyMemory(machine, (size) => takeBuffer(machine, size));
  const files = journal.checkpoint();
  const restoreLinker = machine.saveLinker();
  return {
    restore() {
      restoreMemory(machine, image);
      files.restore();
      restoreLinker();
    },
    release() {
      files.release();
      spareBuffers.set(machine, new Uint8Array(image.bytes.buffer));
    },
  };
}
