import { platform } from "#platform";
import { readManifest } from "./assets.ts";
import { concatBytes, decodeUtf8, encodeUtf8 } from "./text.ts";

/** What the cache keeps under one key: some JSON and some bytes. */
export interface CacheEntry<T> {
  facts: T;
  bytes: Uint8Array;
}

export function hashOf(value: unknown): string {
  return platform.hash(value instanceof Uint8Array ? value : encodeUtf8(JSON.stringify(value)));
}

/** `key` is any JSON that holds everything the entry depends on, apart from Cextant itself. */
export async function readCache<T>(key: unknown): Promise<CacheEntry<T> | undefined> {
  const stored = await platform.cache.read(await nameOf(key));
  if (!stored) return undefined;
  const split = stored.indexOf(0);
  const facts = JSON.parse(decodeUtf8(stored.subarray(0, split))) as T;
  return { facts, bytes: stored.subarray(split + 1) };
}

export async function writeCache<T>(key: unknown, entry: CacheEntry<T>): Promise<void> {
  const facts = encodeUtf8(JSON.stringify(entry.facts));
  // Spaces align the bytes, so that a reader of words need not copy them first.
  const padding = encodeUtf8(`${" ".repeat(3 - (facts.length % 4))}\0`);
  const stored = concatBytes([facts, padding, entry.bytes]);
  await platform.cache.write(await nameOf(key), stored);
}

export async function cached<T>(
  key: unknown,
  make: () => Promise<CacheEntry<T>>,
): Promise<CacheEntry<T>> {
  let entry = await readCache<T>(key);
  if (!entry) await writeCache(key, (entry = await make()));
  return entry;
}

async function nameOf(key: unknown): Promise<string> {
  return hashOf([(await readManifest()).build, key]);
}
