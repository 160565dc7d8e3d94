import { hashOf } from "../../base/cache.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import { basename } from "../../base/paths.ts";
import type { PyodideTarget } from "../../base/pyodide-target.ts";
import { decodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import { digestOf, parseRecord } from "./record.ts";
import { suitsTarget } from "./tags.ts";

const MAX_UNPACKED_MEGABYTES = 1024;
const MAX_ENTRIES = 100_000;

export interface OpenWheel {
  /** Its path, as messages show it. */
  shown: string;
  /** A folder name that changes with the content. */
  identity: string;
  /** What installing it would put into site-packages. */
  files: Map<string, Uint8Array>;
}

/** Unpacks a wheel in memory, once it is known to be whole and to suit the target. */
export async function openWheel(
  workspace: Workspace,
  target: PyodideTarget,
  path: string,
): Promise<OpenWheel> {
  const shown = workspace.display(path);
  const refuse = (reason: string) => new UsageError(`${shown}: ${reason}`);
  const archive = workspace.read(path);
  const entries = await unpack(archive, refuse);

  const outside = [...entries.keys()].find((name) =>
    /^[/\\]|^\w:|(?:^|[/\\])\.\.(?:[/\\]|$)/.test(name),
  );
  if (outside) throw refuse(`the wheel holds a path that leads outside it: ${outside}`);
  const info = [...entries.keys()].find((name) => /^[^/]+\.dist-info\/WHEEL$/.test(name));
  const record = info && entries.get(info.replace(/WHEEL$/, "RECORD"));
  if (!info || !record) throw refuse("this is not a wheel: it lacks .dist-info/WHEEL or RECORD");
  // Unzipping checks no checksums, so this is what finds damage.
  const digests = parseRecord(decodeUtf8(record));
  for (const name of new Set([...digests.keys(), ...entries.keys()])) {
    const damage = damageOf(name, entries, digests.get(name));
    if (damage) throw refuse(`the wheel is damaged: ${name} ${damage}`);
  }
  const tags = decodeUtf8(entries.get(info)!).match(/(?<=^Tag: *)\S+/gm) ?? [];
  if (!tags.some((tag) => suitsTarget(tag, target))) {
    throw refuse(
      `this wheel is for ${tags[0] ?? "no platform"}; Pyodide ${target.version} takes pure-Python wheels, and those for Python ${target.python} on pyemscripten_${target.abi}_wasm32`,
    );
  }

  const files = new Map<string, Uint8Array>();
  for (const [name, bytes] of entries) {
    const installed = name.replace(/^[^/]+\.data\/(?:pure|plat)lib\//, "");
    if (!/^[^/]+\.data\//.test(installed)) files.set(installed, bytes);
  }
  const identity = `${basename(path).split(/[-.]/)[0]}-${hashOf(archive).slice(0, 8)}`;
  return { shown, identity, files };
}

function damageOf(name: string, entries: Map<string, Uint8Array>, digest: string | undefined) {
  const bytes = entries.get(name);
  if (!bytes) return digest ? "is missing" : undefined;
  // RECORD's signatures are made after it.
  if (digest === undefined && !/\.dist-info\/RECORD/.test(name)) return "is not in RECORD";
  if (digest?.startsWith("sha256=") && digest !== digestOf(bytes)) return "does not match RECORD";
  const folders = [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
  if (folders.some((folder) => entries.has(folder)))
    return "lies in what is both a file and a folder";
  return undefined;
}

async function unpack(
  archive: Uint8Array,
  refuse: (reason: string) => Error,
): Promise<Map<string, Uint8Array>> {
  const { unzipSync } = await import("fflate");
  let [count, total] = [0, 0];
  const filter = ({
    name,
    size,
    originalSize,
  }: {
    name: string;
    size: number;
    originalSize: number;
  }) => {
    total += Math.max(size, originalSize);
    if (++count > MAX_ENTRIES || total > MAX_UNPACKED_MEGABYTES * 2 ** 20) {
      const limits = `${MAX_UNPACKED_MEGABYTES} MB and ${MAX_ENTRIES} files`;
      throw refuse(`the wheel is damaged or too large; the limits are ${limits}`);
    }
    return !name.endsWith("/");
  };
  try {
    return new Map(Object.entries(unzipSync(archive, { filter })));
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw refuse(`the wheel is damaged, or is no zip file: ${messageOf(error)}`);
  }
}
