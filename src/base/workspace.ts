import { platform } from "#platform";
import { UsageError } from "./errors.ts";
import { MemoryFiles } from "./files.ts";
import { contains, join, relative } from "./paths.ts";
import { decodeSource, encodeUtf8 } from "./text.ts";

/** Where the user's files are. */
export interface WorkspaceOptions {
  /** The folder that relative paths start from. Default: the process's working folder. */
  cwd?: string;
  /** Files given in memory, by path. They hide files of the same path on disk. */
  files?: Readonly<Record<string, string | Uint8Array>>;
}

/** The user's files, as one job sees them. */
export class Workspace {
  readonly cwd: string;
  readonly files: MemoryFiles;
  readonly #lines = new Map<string, string[]>();

  constructor(options: WorkspaceOptions) {
    this.cwd = join(platform.cwd(), platform.toPortable(options.cwd ?? "."));
    this.files = new MemoryFiles([], platform.files);
    for (const [path, content] of Object.entries(options.files ?? {})) {
      const bytes = typeof content === "string" ? encodeUtf8(content) : content;
      this.files.set(this.resolve(path), bytes);
    }
    if (options.cwd !== undefined && !this.files.status(this.cwd)?.isFolder) {
      throw new UsageError(`${options.cwd}: no such folder`);
    }
  }

  resolve(path: string): string {
    return join(this.cwd, platform.toPortable(path));
  }

  /** A path as messages show it: relative when it is under the working folder. */
  display(path: string): string {
    return contains(this.cwd, path) ? relative(this.cwd, path) : platform.toNative(path);
  }

  /** Resolves a folder that has to exist; `role` names it in the error. */
  folder(path: string, role: string): string {
    const resolved = this.resolve(path);
    if (this.files.status(resolved)?.isFolder) return resolved;
    throw new UsageError(`${path}: no such folder (${role})`);
  }

  read(path: string): Uint8Array {
    const bytes = this.files.read(path);
    if (bytes) return bytes;
    const status = this.files.status(path);
    const reason = !status ? "no such file" : status.isFolder ? "is a folder" : "cannot be read";
    throw new UsageError(`${this.display(path)}: ${reason}`);
  }

  /** The lines of a text file; none if it cannot be read. */
  lines(path: string): string[] {
    let lines = this.#lines.get(path);
    if (!lines) {
      const bytes = this.files.read(path);
      lines = bytes ? decodeSource(bytes).split("\n") : [];
      this.#lines.set(path, lines);
    }
    return lines;
  }
}
