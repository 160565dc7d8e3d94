import { basename, dirname } from "./paths.ts";

export interface FileStatus {
  isFolder: boolean;
  size: number;
  /** Milliseconds since 1970, for a file on disk. */
  modified?: number;
}

/** Read-only access to files by portable path. What is missing or unreadable is `undefined`. */
export interface Files {
  status(path: string): FileStatus | undefined;
  read(path: string): Uint8Array | undefined;
  list(path: string): string[];
}

/** Files held in memory, in front of others. */
export class MemoryFiles implements Files {
  readonly #contents = new Map<string, Uint8Array>();
  readonly #folders = new Map<string, Set<string>>();
  readonly #behind: Files | undefined;
  /** Hears of each file that is read and each folder that is listed. */
  onUse: ((path: string) => void) | undefined;

  constructor(entries: Iterable<readonly [string, Uint8Array]> = [], behind?: Files) {
    this.#behind = behind;
    for (const [path, bytes] of entries) this.set(path, bytes);
  }

  set(path: string, bytes: Uint8Array): void {
    this.#contents.set(path, bytes);
    for (let child = path; child !== "/"; child = dirname(child)) {
      const known = this.#folders.get(dirname(child));
      this.#folders.set(dirname(child), (known ?? new Set<string>()).add(basename(child)));
      if (known) break;
    }
  }

  /** Only the files held here. */
  entries(): MapIterator<[string, Uint8Array]> {
    return this.#contents.entries();
  }

  status(path: string): FileStatus | undefined {
    const bytes = this.#contents.get(path);
    if (bytes) return { isFolder: false, size: bytes.length };
    return this.#folders.has(path) ? { isFolder: true, size: 0 } : this.#behind?.status(path);
  }

  read(path: string): Uint8Array | undefined {
    this.onUse?.(path);
    return this.#contents.get(path) ?? this.#behind?.read(path);
  }

  list(path: string): string[] {
    this.onUse?.(path);
    const names = [...(this.#folders.get(path) ?? []), ...(this.#behind?.list(path) ?? [])];
    return [...new Set(names)].sort();
  }
}
