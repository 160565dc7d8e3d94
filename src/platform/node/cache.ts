import { createHash, randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import * as zlib from "node:zlib";
import type { ByteCache } from "../types.ts";
import { attempt, readInBackground } from "./files.ts";

const DEFAULT_LIMIT_MEGABYTES = 1024;
const DIGEST_BYTES = 4;
const ABANDONED_AFTER_MILLISECONDS = 3_600_000;
// The folder may be the user's own, so only names of this form are ever removed.
const OWN_FILE = /^[0-9a-f]{64}\.cextant(?:\.[-0-9a-f]{36})?$/;

function cacheFolder(): string {
  const { CEXTANT_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (CEXTANT_CACHE) return resolve(CEXTANT_CACHE);
  const usual = process.platform === "darwin" ? "Library/Caches" : ".cache";
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), usual), "cextant");
}

/** It only has to show damage. The quick checksum came with Node 20.15. */
function digest(bytes: Uint8Array): Buffer {
  if (!zlib.crc32) return createHash("sha1").update(bytes).digest().subarray(0, DIGEST_BYTES);
  return Buffer.from(Uint32Array.of(zlib.crc32(bytes)).buffer);
}

let writtenSinceTrim = Infinity;

/** Removes the entries used longest ago until the rest fit, and what killed writers left. */
function trim(folder: string, written: number): void {
  const limit = (Number(process.env.CEXTANT_CACHE_MB) || DEFAULT_LIMIT_MEGABYTES) * 2 ** 20;
  // Looking at thousands of entries takes as long as a small compilation.
  if ((writtenSinceTrim += written) < limit / 64) return;
  writtenSinceTrim = 0;
  const entries = fs
    .readdirSync(folder)
    .filter((name) => OWN_FILE.test(name))
    .map((name) => join(folder, name))
    .flatMap((path) => attempt(() => ({ path, status: fs.statSync(path) })) ?? [])
    .sort((a, b) => b.status.mtimeMs - a.status.mtimeMs);
  let total = 0;
  for (const { path, status } of entries) {
    const unwanted = path.endsWith(".cextant")
      ? (total += status.size) > limit
      : Date.now() - status.mtimeMs > ABANDONED_AFTER_MILLISECONDS;
    if (unwanted) attempt(() => fs.unlinkSync(path));
  }
}

/** One file an entry: a digest, then the content. A rename publishes it whole or not at all. */
export const diskCache: ByteCache = {
  async read(name) {
    const path = join(cacheFolder(), `${name}.cextant`);
    const stored = await readInBackground(path).catch(() => undefined);
    if (!stored) return undefined;
    const content = stored.subarray(DIGEST_BYTES);
    if (!digest(content).equals(stored.subarray(0, DIGEST_BYTES))) return undefined;
    attempt(() => fs.utimesSync(path, new Date(), new Date()));
    return content;
  },

  async write(name, bytes) {
    const folder = cacheFolder();
    const path = join(folder, `${name}.cextant`);
    const unfinished = `${path}.${randomUUID()}`;
    try {
      fs.mkdirSync(folder, { recursive: true });
      fs.writeFileSync(unfinished, Buffer.concat([digest(bytes), bytes]));
      fs.renameSync(unfinished, path);
      trim(folder, bytes.length);
    } catch {
      attempt(() => fs.unlinkSync(unfinished));
    }
  },
};
