// Cache entries that hold only as long as the files that a tool looked at stay as they were.
import { type CacheEntry, hashOf, readCache, writeCache } from "./cache.ts";
import type { Workspace } from "./workspace.ts";

/** Each path that the tool looked at, with what it found. */
type Inputs = [path: string, fingerprint: string][];

export interface MadeFromFiles<T> extends CacheEntry<T> {
  inputs: Inputs;
}

function fingerprint({ files }: Workspace, path: string): string {
  const bytes = files.read(path);
  return bytes ? hashOf(bytes) : files.status(path) ? "folder" : "missing";
}

export const fingerprints = (workspace: Workspace, paths: string[]): Inputs =>
  [...new Set(paths)].map((path) => [path, fingerprint(workspace, path)]);

export async function readIfCurrent<T>(
  workspace: Workspace,
  key: unknown,
): Promise<MadeFromFiles<T> | undefined> {
  const entry = await readCache<Omit<MadeFromFiles<T>, "bytes">>(key);
  return entry?.facts.inputs.every(([path, found]) => fingerprint(workspace, path) === found)
    ? { ...entry.facts, bytes: entry.bytes }
    : undefined;
}

/** An editor may have saved since the tool `started`; then the entry is not what its inputs describe. */
export async function writeIfSettled<T>(
  workspace: Workspace,
  key: unknown,
  { bytes, ...facts }: MadeFromFiles<T>,
  started: number,
): Promise<void> {
  const isSettled = facts.inputs.every(([path, found]) => {
    const modified = workspace.files.status(path)?.modified ?? 0;
    return found === "folder" || modified < started || modified > Date.now() + 1;
  });
  if (isSettled) await writeCache(key, { facts, bytes });
}
