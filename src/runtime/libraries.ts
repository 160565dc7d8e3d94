import { encodeUtf8 } from "../base/text.ts";
import { SECTION, WasmFile } from "../base/wasm/module.ts";
import type { Objects } from "./host/objects.ts";
import type { Machine } from "./machine/pyodide.ts";

const CONSTRUCTORS = "__wasm_call_ctors";
// As long as the real name, so that no offset in the file moves.
const DEFERRED_CONSTRUCTORS = "__late_call_ctors";

/**
 * Loads the extensions' code. The engine never frees an instance that has joined the function
 * table, so loading one anew after each rewind would leak about a megabyte a time. Instead, what
 * has been loaded once is linked into the state that resets return to, with its constructors
 * left for the import to run.
 */
export class Libraries {
  readonly #machine: Machine;
  readonly #objects: Objects;
  readonly #loaded = new Map<string, Uint8Array>();
  /** `started` is the address of a flag, which is in the guest so that it is rewound too. */
  readonly #linked = new Map<string, { construct?: () => number; started: number }>();

  constructor(machine: Machine, objects: Objects) {
    this.#machine = machine;
    this.#objects = objects;
  }

  load(path: string, bytes: Uint8Array): void {
    const { memory } = this.#machine;
    const linked = this.#linked.get(path);
    if (linked) {
      if (memory.word(linked.started)) return;
      memory.setWord(linked.started, 1);
      return void linked.construct?.();
    }
    this.#loaded.set(path, bytes);
    try {
      this.#machine.loadLibrary(path, { global: false });
    } catch (thrown) {
      if (!this.#objects.isCrash(thrown)) this.#loaded.delete(path);
      throw thrown;
    }
  }

  /** Links, into a guest that was just rewound, what it had loaded. Says if there was anything. */
  relink(): boolean {
    const { api, fs, memory } = this.#machine;
    const changed = this.#loaded.size > 0;
    for (const [path, bytes] of this.#loaded) {
      fs.writeFile(path, withConstructorsDeferred(bytes));
      const exports = this.#machine.loadLibrary(path, { global: false });
      fs.writeFile(path, bytes);
      const started = api.malloc(4);
      memory.setWord(started, 0);
      this.#linked.set(path, { construct: exports[DEFERRED_CONSTRUCTORS], started });
    }
    this.#loaded.clear();
    return changed;
  }
}

/** Renames the export that the dynamic linker would call. */
function withConstructorsDeferred(bytes: Uint8Array): Uint8Array {
  const { content, offset } = new WasmFile(bytes).section(SECTION.export)!;
  const entry = [CONSTRUCTORS.length, ...encodeUtf8(CONSTRUCTORS)];
  const start = content.findIndex((_, at) => entry.every((byte, i) => content[at + i] === byte));
  const copy = new Uint8Array(bytes);
  if (start >= 0) copy.set(encodeUtf8(DEFERRED_CONSTRUCTORS), offset + start + 1);
  return copy;
}
