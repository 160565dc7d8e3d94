// Gets the files of Pyodide's distribution. Nothing else in Cextant uses the network.
import { platform } from "#platform";
import { hashOf } from "../../base/cache.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import type { ProgressListener } from "../../base/progress.ts";
import type { LockedPackage, PyodideTarget } from "../../base/pyodide-target.ts";
import { concatBytes } from "../../base/text.ts";

const PAUSES_MILLISECONDS = [250, 1000];
const SILENCE_SECONDS = 30;
const MAX_MEGABYTES = 512;
const SHA256 = /^[0-9a-f]{64}$/;

/** Trying again would not help. */
class Refusal extends Error {}

function urlOf(target: PyodideTarget, file: string): URL {
  const mirror = platform.system?.environment("CEXTANT_PACKAGES_URL");
  const base = mirror || `https://cdn.jsdelivr.net/pyodide/v${target.version}/full/`;
  if (!/^https?:\/\//i.test(base) || !URL.canParse(base))
    throw new UsageError("CEXTANT_PACKAGES_URL has to be an http or https URL");
  const url = new URL(file, base.replace(/\/?$/, "/"));
  if (url.username || url.password)
    throw new UsageError("CEXTANT_PACKAGES_URL cannot hold a user name or a password");
  return url;
}

async function downloadOnce(url: URL, onFraction: (fraction?: number) => void) {
  const silence = new AbortController();
  const giveUp = () => silence.abort(new Error(`nothing came for ${SILENCE_SECONDS} s`));
  let timer = setTimeout(giveUp, SILENCE_SECONDS * 1000);
  try {
    const { ok, status, headers, body } = await platform.fetch(url.href, silence.signal);
    if (!ok) {
      const mayPass = status >= 500 || status === 408 || status === 429;
      throw new (mayPass ? Error : Refusal)(`the server answered with status ${status}`);
    }
    const size = Number(headers.get("content-length"));
    const chunks: Uint8Array[] = [];
    let received = 0;
    for (const reader = body?.getReader(); reader;) {
      const { value } = await reader.read().catch((cause: unknown) => {
        if (silence.signal.aborted) throw cause;
        throw new Error(`the download was cut off after ${received} bytes`);
      });
      if (!value) break;
      chunks.push(value);
      if ((received += value.length) > MAX_MEGABYTES * 2 ** 20)
        throw new Refusal(`it is larger than ${MAX_MEGABYTES} MB`);
      clearTimeout(timer);
      timer = setTimeout(giveUp, SILENCE_SECONDS * 1000);
      onFraction(size ? Math.min(received / size, 1) : undefined);
    }
    return concatBytes(chunks);
  } finally {
    clearTimeout(timer);
    silence.abort();
  }
}

/** `fetch` says only that it failed; the reason is at the bottom of the chain. */
function reasonOf(error: unknown): string {
  const { cause, errors, code } = error as { cause?: unknown; errors?: unknown[]; code?: string };
  const inner = cause ?? errors?.[0];
  return inner ? reasonOf(inner) : messageOf(error) || String(code);
}

/** The package's archive, from the cache if it is there. It has the hash that the lock gives. */
export async function archiveOf(
  target: PyodideTarget,
  { name, file_name: file, sha256 }: LockedPackage,
  onProgress?: ProgressListener,
): Promise<Uint8Array> {
  if (!SHA256.test(sha256 ?? ""))
    throw new UsageError(`Pyodide's lock file has no SHA-256 for ${name}, so it is not downloaded`);
  // Named by its hash alone, it outlasts an upgrade of Cextant.
  const kept = await platform.cache.read(sha256);
  if (kept && hashOf(kept) === sha256) return kept;

  const url = urlOf(target, file);
  const message = `Downloading ${name}`;
  for (let attempt = 0; ; attempt++) {
    try {
      onProgress?.({ message });
      const bytes = await downloadOnce(url, (fraction) => onProgress?.({ message, fraction }));
      const found = hashOf(bytes);
      if (found !== sha256)
        throw new Error(`its SHA-256 is ${found}, but Pyodide's lock file has ${sha256}`);
      await platform.cache.write(sha256, bytes);
      return bytes;
    } catch (cause) {
      const pause = cause instanceof Refusal ? undefined : PAUSES_MILLISECONDS[attempt];
      if (pause === undefined) {
        throw new UsageError(
          `cannot download ${name} from ${url.href}: ${reasonOf(cause)}. HTTPS_PROXY names a proxy and CEXTANT_PACKAGES_URL a mirror; a copy on disk can be given with --path`,
          { cause },
        );
      }
      await new Promise((resume) => setTimeout(resume, pause));
    }
  }
}
