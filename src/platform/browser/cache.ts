// IndexedDB rather than Cache Storage, which plain HTTP lacks and which cannot mark an entry as
// used without writing it again.
import { lazy } from "../../base/lazy.ts";
import type { ByteCache } from "../types.ts";

const LIMIT_BYTES = 256 * 2 ** 20;

/** Kept apart from the contents, so that trimming reads none of them. */
interface Usage {
  name: string;
  size: number;
  used: number;
}

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

const openDatabase = lazy(async () => {
  const request = indexedDB.open("cextant-cache", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("contents");
    request.result.createObjectStore("usage", { keyPath: "name" });
  };
  const database = await resultOf(request);
  // An open connection would block whoever clears the site's data.
  database.onversionchange = () => database.close();
  return database;
});

/** Does `work` whole or not at all. Storage may be full or forbidden, which is only a miss. */
async function transact<T>(
  work: (contents: IDBObjectStore, usage: IDBObjectStore) => Promise<T>,
): Promise<T | undefined> {
  try {
    const transaction = (await openDatabase()).transaction(["contents", "usage"], "readwrite", {
      durability: "relaxed",
    });
    const ended = new Promise(
      (resolve) => (transaction.oncomplete = transaction.onabort = resolve),
    );
    const result = await work(
      transaction.objectStore("contents"),
      transaction.objectStore("usage"),
    );
    await ended;
    return result;
  } catch {
    return undefined;
  }
}

export const browserCache: ByteCache = {
  read: (name) =>
    transact(async (contents, usage) => {
      const bytes: unknown = await resultOf(contents.get(name));
      if (!(bytes instanceof Uint8Array)) return undefined;
      usage.put({ name, size: bytes.length, used: Date.now() } satisfies Usage);
      return bytes;
    }),

  write: (name, bytes) =>
    transact(async (contents, usage) => {
      // A view would be stored with the whole of its buffer.
      contents.put(bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice(), name);
      usage.put({ name, size: bytes.length, used: Date.now() } satisfies Usage);
      const entries = (await resultOf(usage.getAll())) as Usage[];
      let total = 0;
      for (const entry of entries.sort((a, b) => b.used - a.used)) {
        if ((total += entry.size) <= LIMIT_BYTES) continue;
        contents.delete(entry.name);
        usage.delete(entry.name);
      }
    }),
};
