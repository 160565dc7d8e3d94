import type { Files } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { asPythonSource } from "../../base/text.ts";
import { childrenOf, type EmscriptenFs, type FsNode } from "./emscripten-fs.ts";

const FOLDER_MODE = 0o40777;
const FILE_MODE = 0o100666;

/**
 * Shows the user's folders in the guest's in-memory file system. A folder is listed, and a file
 * read, when the guest first looks at it; what the guest writes stays in memory.
 */
export class UserFiles {
  readonly #fs: EmscriptenFs;
  readonly #files: Files;
  readonly #shown = new WeakSet<FsNode>();

  constructor(fs: EmscriptenFs, files: Files) {
    this.#fs = fs;
    this.#files = files;
  }

  show(path: string): FsNode {
    this.#fs.mkdirTree(path);
    const { node } = this.#fs.lookupPath(path);
    this.#attach(node, path);
    return node;
  }

  #attach(folder: FsNode, path: string): void {
    // A folder that is really mounted, for writing, has no contents in memory.
    if (this.#shown.has(folder) || !folder.contents) return;
    this.#shown.add(folder);
    const own = childrenOf(folder);
    const usual = folder.node_ops;
    onFirstUse(folder, () => {
      folder.node_ops = usual;
      folder.contents = own;
      for (const name of this.#files.list(path)) this.#addChild(folder, name, join(path, name));
      return own;
    });
    folder.node_ops = {
      ...usual,
      lookup: (parent, name) =>
        (Object.hasOwn(childrenOf(parent), name) ? own[name] : this.#alike(own, path, name)) ??
        usual.lookup(parent, name),
    };
    // Folders made on the way to another shown one are the user's too; those of the root are Python's.
    for (const [name, child] of path === "/" ? [] : Object.entries(own)) {
      if (this.#fs.isDir(child.mode)) this.#attach(child, join(path, name));
    }
  }

  /** The disks of Windows and macOS also find a file by a name in another case. */
  #alike(children: Record<string, FsNode>, folder: string, name: string): FsNode | undefined {
    const fold = (text: string) => text.normalize().toLowerCase();
    // A name that the disk lists is missing here because the guest has removed it.
    if (!this.#files.status(join(folder, name)) || this.#files.list(folder).includes(name))
      return undefined;
    return children[Object.keys(children).find((other) => fold(other) === fold(name)) ?? ""];
  }

  #addChild(folder: FsNode, name: string, path: string): void {
    const status = this.#files.status(path);
    if (!status || Object.hasOwn(childrenOf(folder), name)) return;
    const { mtime } = folder;
    const mode = status.isFolder ? FOLDER_MODE : FILE_MODE;
    const node = this.#fs.filesystems.MEMFS.createNode(folder, name, mode, 0);
    folder.mtime = node.mtime = mtime;
    if (status.isFolder) return this.#attach(node, path);
    node.usedBytes = status.size;
    onFirstUse(node, () => {
      const stored = this.#files.read(path) ?? new Uint8Array();
      const bytes = (path.endsWith(".py") ? asPythonSource(stored) : stored).slice();
      node.usedBytes = bytes.length;
      return bytes;
    });
  }
}

/** Fills in a node's contents when they are first read, unless they are replaced before that. */
function onFirstUse(node: FsNode, load: () => FsNode["contents"]): void {
  const settle = (value: FsNode["contents"]) => {
    Object.defineProperty(node, "contents", { value, writable: true, configurable: true });
    return value;
  };
  Object.defineProperty(node, "contents", {
    get: () => settle(load()),
    set: settle,
    configurable: true,
  });
}
