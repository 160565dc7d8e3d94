import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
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

/** The guest sees a link as what it points to, so a link to a folder above would never end. */
function leadsBack(folder: string, link: string): boolean {
  const resolved = (path: string) => join(realpathSync(path), sep);
  return attempt(() => resolved(folder).startsWith(resolved(join(folder, link)))) ?? false;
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
  list(path) {
    const folder = toNative(path);
    return (attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [])
      .filter((entry) => !(entry.isSymbolicLink() && leadsBack(folder, entry.name)))
      .map(({ name }) => name)
      .sort();
  },
};
