import { concatBytes } from "../../base/text.ts";
import { withDoublingHeap } from "../compiler-heap.ts";
import { browserCache } from "./cache.ts";
import { gunzip, isGzip, request } from "./download.ts";

// Of the pinned @yowasp/clang. They name the cache entry, and stand in for a missing length.
const PLAIN_BYTES = 75_532_134;
const GZIPPED_BYTES = 22_800_000;
const CACHE_NAME = `compiler-${PLAIN_BYTES}`;

async function downloadCompiler(onProgress: (fraction: number) => void): Promise<Uint8Array> {
  const reader = (await request("compiler.bin")).body!.getReader();
  const chunks: Uint8Array[] = [];
  let [received, percent] = [0, -1];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    chunks.push(part.value);
    received += part.value.length;
    // Content-Length would be wrong whenever the server compresses on the way.
    const total = isGzip(chunks[0]!) ? GZIPPED_BYTES : PLAIN_BYTES;
    const now = Math.min(100, Math.floor((100 * received) / total));
    if (now > percent) onProgress((percent = now) / 100);
  }
  onProgress(1);
  return concatBytes(chunks);
}

export function loadCompiler(onProgress: (fraction: number) => void): Promise<WebAssembly.Module> {
  const load = async () => {
    const stored = await browserCache.read(CACHE_NAME);
    const bytes = stored ?? (await downloadCompiler(onProgress));
    const module = await WebAssembly.compile(withDoublingHeap(await gunzip(bytes)) as BufferSource);
    // Only now is it known to be whole.
    if (!stored) await browserCache.write(CACHE_NAME, bytes);
    return module;
  };
  // Workers that start together share one download. Plain HTTP has no locks.
  return navigator.locks ? navigator.locks.request(`cextant-${CACHE_NAME}`, load) : load();
}
