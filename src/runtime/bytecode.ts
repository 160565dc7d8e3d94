// Keeps the bytecode of the modules that a program imports. An entry is known by all that went into it.
import { hashOf, readCache, writeCache } from "../base/cache.ts";
import { targetFor, type TargetOptions } from "../base/pyodide-target.ts";
import { concatBytes, encodeUtf8, splitBytes } from "../base/text.ts";
import { Workspace, type WorkspaceOptions } from "../base/workspace.ts";
import type { Callbacks } from "./host/callbacks.ts";
import type { Objects, Pointer } from "./host/objects.ts";

/** Besides what the last run used. */
const MAX_OLDER_BYTES = 2 ** 24;

/** Plain data, so that each worker of a job can start from the same, and run alike. */
export interface StoredBytecode {
  key: unknown;
  /** The hash and the size of each module, in the order of `bytes`. */
  index: [string, number][];
  bytes: Uint8Array;
}

/** The programs that run in one folder for one purpose mostly import the same modules. */
export async function readBytecode(
  options: WorkspaceOptions & TargetOptions,
  purpose: "program" | "project",
): Promise<StoredBytecode> {
  const workspace = new Workspace(options);
  const key = ["bytecode", (await targetFor(workspace, options)).identity, workspace.cwd, purpose];
  const entry = await readCache<StoredBytecode["index"]>(key);
  return { key, index: entry?.facts ?? [], bytes: entry?.bytes ?? new Uint8Array() };
}

/** Serves one interpreter. What that compiles is for later runs, so a rewind need not undo anything. */
export class Bytecode {
  readonly #stored: Map<string, Uint8Array>;
  readonly #used = new Map<string, Uint8Array>();

  constructor(private readonly from: StoredBytecode) {
    const sizes = from.index.map(([, size]) => size);
    const codes = splitBytes(from.bytes, sizes);
    this.#stored = new Map(from.index.map(([hash], at) => [hash, codes[at]!]));
  }

  install(objects: Objects, callbacks: Callbacks): void {
    const { api, memory } = objects;
    const view = (bytes: Pointer) =>
      memory.view(api.PyBytes_AsString(bytes), api.PyBytes_Size(bytes));
    const exchange = callbacks.create(([recipe, source, made]) => {
      const hash = hashOf(concatBytes([encodeUtf8(objects.text(recipe!)), view(source!)]));
      const code = made ? view(made).slice() : this.#stored.get(hash);
      if (code) this.#used.set(hash, code);
      return code && !made ? objects.newBytes(code) : objects.none;
    });
    objects.consume(exchange, () =>
      api.Py_DecRef(objects.callHost("exchange_bytecode_with", exchange)),
    );
  }

  async save(): Promise<void> {
    if ([...this.#used.keys()].every((hash) => this.#stored.has(hash))) return;
    let room = MAX_OLDER_BYTES;
    const older = [...this.#stored].filter(
      ([hash, code]) => !this.#used.has(hash) && (room -= code.length) >= 0,
    );
    const kept = [...this.#used, ...older];
    await writeCache(this.from.key, {
      facts: kept.map(([hash, code]) => [hash, code.length]),
      bytes: concatBytes(kept.map(([, code]) => code)),
    });
  }
}
