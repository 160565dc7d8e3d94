import * as fs from "node:fs";
import { join, sep } from "node:path";
import { promisify } from "node:util";
import type { Files } from "../../base/files.ts";
import { fromWindows, toWindows } from "../../base/paths.ts";

const isWindows = process.platform === "win32";

const read = promisify(fs.read);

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
  const resolved = (path: string) => join(fs.realpathSync(path), sep);
  return attempt(() => resolved(folder).startsWith(resolved(join(folder, link)))) ?? false;
}

export const diskFiles: Files = {
  status(path) {
    const status = attempt(() => fs.statSync(toNative(path), { throwIfNoEntry: false }));
    // Reading a pipe or a device could block for ever.
    if (!status?.isFile() && !status?.isDirectory()) return undefined;
    return { isFolder: status.isDirectory(), size: status.size, modified: status.mtimeMs };
  },
  read(path) {
    return this.status(path) && attempt(() => plainBytes(fs.readFileSync(toNative(path))));
  },
  list(path) {
    const folder = toNative(path);
    return (attempt(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [])
      .filter((entry) => !(entry.isSymbolicLink() && leadsBack(folder, entry.name)))
      .map(({ name }) => name)
      .sort();
  },
};

/** Reads in one piece, so that it goes on while this thread is busy. `readFile` would wait for it. */
export async function readInBackground(path: string): Promise<Uint8Array<ArrayBuffer>> {
  const descriptor = fs.openSync(path, "r");
  try {
    const bytes = new Uint8Array(fs.fstatSync(descriptor).size);
    let length = 0;
    for (let got = 1; got > 0 && length < bytes.length; length += got) {
      ({ bytesRead: got } = await read(descriptor, bytes, length, bytes.length - length, length));
    }
    return bytes.subarray(0, length);
  } finally {
    fs.closeSync(descriptor);
  }
}
