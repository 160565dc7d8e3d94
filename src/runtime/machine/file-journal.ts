import { childrenOf, type EmscriptenFs, ERRNO, type FsNode } from "./emscripten-fs.ts";

const MAX_FILE_BYTES = 2 ** 30;

type Saved = Pick<FsNode, "contents" | "usedBytes" | "mode" | "mtime">;

/** Saves each node of the in-memory file system before it first changes, so that it can be put back. */
export class FileJournal {
  readonly #fs: EmscriptenFs;
  /** One map for each checkpoint that is still open, oldest first. */
  readonly #pages: Map<FsNode, Saved>[] = [];

  constructor(fs: EmscriptenFs) {
    this.#fs = fs;
    const { dir, file } = fs.filesystems.MEMFS.ops_table;
    for (const name of ["mknod", "symlink", "unlink", "rmdir", "setattr"] as const) {
      before(dir.node, name, (...args) => this.#save(args[0]));
    }
    before(dir.node, "rename", (node, newParent) => {
      this.#save(node.parent);
      this.#save(newParent);
    });
    const requireRoom = (size = 0) => {
      if (size > MAX_FILE_BYTES) throw new fs.ErrnoError(ERRNO.noSpace);
    };
    before(file.node, "setattr", (node, attributes) => {
      requireRoom((attributes as { size?: number }).size);
      this.#save(node);
    });
    before(file.stream, "msync", ({ node }) => this.#save(node));
    before(file.stream, "write", ({ node, shared }, _buffer, _offset, length) => {
      requireRoom(shared.position + length);
      this.#save(node);
    });
  }

  /** Checkpoints nest: restoring or releasing one ends those that were made after it. */
  checkpoint(): { restore(): void; release(): void } {
    const fs = this.#fs;
    const depth = this.#pages.push(new Map()) - 1;
    const { currentPath } = fs;
    const streams = fs.streams.map((stream) => stream && { stream, shared: { ...stream.shared } });
    return {
      restore: () => {
        this.#pages.length = depth + 1;
        this.#undo(this.#pages[depth]!);
        fs.currentPath = currentPath;
        fs.streams = streams.map((entry) => entry?.stream ?? null);
        for (const [fd, entry] of streams.entries()) {
          if (entry) Object.assign(Object.assign(entry.stream, { fd }).shared, entry.shared);
        }
      },
      release: () => void (this.#pages.length = depth),
    };
  }

  #save(node: FsNode): void {
    for (const page of this.#pages) {
      if (page.has(node)) continue;
      const { contents, usedBytes, mode, mtime } = node;
      const copy =
        contents instanceof Uint8Array || contents instanceof Int8Array
          ? contents.slice(0, usedBytes)
          : contents && { ...contents };
      page.set(node, { contents: copy as Saved["contents"], usedBytes, mode, mtime });
    }
  }

  #undo(page: Map<FsNode, Saved>): void {
    const fs = this.#fs;
    const folders = [...page.keys()].filter(({ mode }) => fs.isDir(mode));
    // Emscripten finds nodes through a table by parent and name, which has to follow.
    for (const folder of folders) {
      for (const child of Object.values(childrenOf(folder))) fs.hashRemoveNode(child);
    }
    for (const [node, saved] of page) Object.assign(node, saved);
    for (const parent of folders) {
      for (const [name, child] of Object.entries(childrenOf(parent))) {
        fs.hashAddNode(Object.assign(child, { parent, name }));
      }
    }
    page.clear();
  }
}

type Operation = (...args: never[]) => unknown;

function before<T, K extends keyof T>(
  operations: T,
  name: K,
  observe: (...args: Parameters<Extract<T[K], Operation>>) => void,
): void {
  const original = operations[name] as Operation;
  operations[name] = ((...args: Parameters<typeof observe>) => {
    observe(...args);
    return original(...args);
  }) as T[K];
}
