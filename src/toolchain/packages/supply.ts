// The packages of Pyodide's distribution that the user asks for, with all that they need.
import { parseTar } from "nanotar";
import { UsageError } from "../../base/errors.ts";
import type { ProgressListener } from "../../base/progress.ts";
import {
  canonicalName,
  type LockedPackage,
  type PyodideTarget,
} from "../../base/pyodide-target.ts";
import { decodeUtf8 } from "../../base/text.ts";
import { type Entries, installedFiles, unzip } from "../wheel/archive.ts";
import { archiveOf } from "./download.ts";

export interface SuppliedPackage {
  /** A folder name that changes with the content. */
  identity: string;
  files: Entries;
  /** It holds shared libraries for other packages, and no Python. */
  isLibrary: boolean;
}

// The reading of a project, its build and its run each ask.
const unpacked = new WeakMap<LockedPackage, Entries>();

function requireLocked(target: PyodideTarget, name: string): LockedPackage {
  const entry = target.packages.get(canonicalName(name));
  if (entry) return entry;
  const owner = [...target.packages.values()].find(({ imports }) => imports?.includes(name));
  const advice = owner
    ? `the module ${name} is in the package ${owner.name}`
    : /[=<>~![]/.test(name)
      ? "give a name alone, since Pyodide has one version of each"
      : `if it is pure Python, run "pip install --target .deps ${name}" and add --path .deps`;
  throw new UsageError(`--with: Pyodide ${target.version} has no package "${name}"; ${advice}`);
}

async function unpack({ file_name: file }: LockedPackage, archive: Uint8Array): Promise<Entries> {
  if (!file.endsWith(".tar"))
    return installedFiles(await unzip(archive, (reason) => new UsageError(`${file}: ${reason}`)));
  const entries = parseTar(archive).filter(({ type }) => type === "file");
  return new Map(entries.map(({ name, data }) => [name, data ?? new Uint8Array()]));
}

/** The lock's lists have gaps: pytest's lacks `packaging`. The package's own metadata fills them. */
function alwaysRequired(files: Entries): string[] {
  const [, metadata] = [...files].find(([name]) => /^[^/]+\.dist-info\/METADATA$/.test(name)) ?? [];
  const [header] = decodeUtf8(metadata ?? new Uint8Array()).split(/\r?\n\r?\n/, 1);
  return header!.match(/(?<=^Requires-Dist: *)[\w.-]+(?=[^;\n]*$)/gm) ?? [];
}

/** `names` may each be a list with commas. */
export async function supplyPackages(
  target: PyodideTarget,
  names: readonly string[],
  onProgress?: ProgressListener,
): Promise<SuppliedPackage[]> {
  const asked = names.flatMap((list) => list.split(",")).map((name) => name.trim());
  // A set goes on to visit what is added to it.
  const wanted = new Set(asked.map((name) => requireLocked(target, name)));
  const supplied: SuppliedPackage[] = [];
  try {
    for (const entry of wanted) {
      const files =
        unpacked.get(entry) ?? (await unpack(entry, await archiveOf(target, entry, onProgress)));
      unpacked.set(entry, files);
      const identity = `${canonicalName(entry.name)}-${entry.sha256.slice(0, 8)}`;
      supplied.push({ identity, files, isLibrary: entry.install_dir === "dynlib" });
      for (const name of entry.depends ?? []) wanted.add(requireLocked(target, name));
      for (const name of alwaysRequired(files).map(canonicalName))
        if (target.packages.has(name)) wanted.add(target.packages.get(name)!);
    }
  } finally {
    onProgress?.({ message: "" });
  }
  return supplied;
}
