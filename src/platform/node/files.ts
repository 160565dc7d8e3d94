import { readdirSync, readFileSync, statSync } from "node:fs";
import type { Files } from "../../base/files.ts";
import { fromWindows, toWindows } from "../../base/paths.ts";

const isWindows = process.platform === "win32";

export const toPortable = (path: string): string => (isWindows ? fromWindows(path) : path);
export const toNative = (path: string): string => (isWindows ? toWindows(path) : path);

/** The result of `action`, or `undefined` if it throws. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** A plain view, because `Buffer.slice` does not copy as `Uint8Array.slice` does. */
export function plainBytes(buffer: Buffer): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}

export const diskFiles: Files = {
  status(path) {
    const status = attempt(() => statSync(toNative(path), { throwIfNoEntry: false }));
    // Reading a pipe or a device could block for ever.
    if (!status?.isFile() && !status?.isDirectory()) return undefined;
    return { isFolder: status.isDirectory(), size: status.size, modified: status.mtimeMs };
  },
  read(path) {
    return this.status(path) && attempt(() => plainBytes(readFileSync(toNative(path))));
  },
  list: (path) => attempt(() => readdirSync(toNative(path)).sort()) ?? [],
};
