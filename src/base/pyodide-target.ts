import { platform } from "#platform";
import type { PyodideFiles } from "../platform/types.ts";
import { hashOf } from "./cache.ts";
import { UsageError } from "./errors.ts";
import { lazyByKey } from "./lazy.ts";
import { basename, join } from "./paths.ts";
import { decodeUtf8 } from "./text.ts";
import type { Workspace } from "./workspace.ts";

export interface TargetOptions {
  /** The folder of another installed Pyodide, 0.29 or 314. Default: Cextant's own, 0.29. */
  pyodide?: string;
}

/** An installed Pyodide: what modules are built for and run in. */
export interface PyodideTarget {
  files: PyodideFiles;
  /** Pyodide's own version. */
  version: string;
  /** For keys of the cache: it tells two builds of one version apart. */
  identity: string;
  /** "3.13" */
  python: string;
  /** "2025_0" */
  abi: string;
  emscripten: string;
  /** The name of Emscripten's JavaScript half of the interpreter. */
  glue: string;
  /** The packages of its distribution, by their canonical names. */
  packages: Map<string, LockedPackage>;
}

/** An entry of pyodide-lock.json. */
export interface LockedPackage {
  name: string;
  file_name: string;
  sha256: string;
  depends: string[];
  imports: string[];
  install_dir: "site" | "dynlib";
}

/** The one spelling of a distribution's name. */
export const canonicalName = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "-");

const GLUE_BY_ABI: Record<string, string> = {
  "2025_0": "pyodide.asm.js",
  "2026_0": "pyodide.asm.mjs",
};

interface LockFile {
  info?: { abi_version: string; platform: string; python: string };
  packages?: Record<string, LockedPackage>;
}

/** `folder` is a portable path; without one, this is the Pyodide that Cextant depends on. */
const loadTarget = lazyByKey(async (folder: string | undefined): Promise<PyodideTarget> => {
  const files = platform.pyodide(folder);
  const readJson = async <T>(name: string) => JSON.parse(decodeUtf8(await files.read(name))) as T;
  const [{ info, packages = {} }, { version }] = await Promise.all([
    readJson<LockFile>("pyodide-lock.json"),
    readJson<{ version: string }>("package.json"),
  ]).catch((cause: unknown) => {
    const expected = "the folder of the npm package pyodide, with pyodide-lock.json in it";
    throw new UsageError(`${files.location} holds no Pyodide; give ${expected}`, { cause });
  });
  const glue = GLUE_BY_ABI[info?.abi_version ?? ""];
  if (!info || !glue) {
    throw new UsageError(
      `Pyodide ${version} has ABI ${info?.abi_version ?? "unknown"}; Cextant works with 0.29 (ABI 2025_0) and 314 (ABI 2026_0)`,
    );
  }
  const parts = ["pyodide.mjs", glue, "pyodide.asm.wasm", "python_stdlib.zip"];
  const absent = folder && parts.find((name) => !platform.files.status(join(folder, name)));
  if (absent) throw new UsageError(`the Pyodide in ${files.location} lacks ${absent}`);
  // Cextant's own is one exact release.
  const contents = folder ? await Promise.all(parts.map((name) => files.read(name))) : [];
  return {
    files,
    version,
    identity: [version, ...contents.map(hashOf)].join(" "),
    python: info.python.split(".").slice(0, 2).join("."),
    abi: info.abi_version,
    emscripten: info.platform.replace("emscripten_", "").replaceAll("_", "."),
    glue,
    packages: new Map(
      Object.entries(packages).map(([name, entry]) => [canonicalName(name), entry]),
    ),
  };
});

export function targetFor(workspace: Workspace, options: TargetOptions): Promise<PyodideTarget> {
  const { pyodide } = options;
  return loadTarget(pyodide === undefined ? undefined : workspace.folder(pyodide, "--pyodide"));
}

/** Why a module of this file name cannot run in the target, if its name tells. */
export function abiConflict(target: PyodideTarget, filename: string): string | undefined {
  const tag = /\.cpython-[^.]+\.so$/.exec(basename(filename))?.[0];
  if (!tag || tag === moduleSuffix(target)) return undefined;
  return `this module was built for another ABI (${tag.slice(1, -3)}); Pyodide ${target.version} is Python ${target.python}, so rebuild it`;
}

/** The ending of an extension module's file name. */
export function moduleSuffix(target: PyodideTarget): string {
  return `.cpython-${target.python.replace(".", "")}-wasm32-emscripten.so`;
}
