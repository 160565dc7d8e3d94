import { UsageError } from "../base/errors.ts";
import { extname, join } from "../base/paths.ts";
import type { Workspace } from "../base/workspace.ts";
import type { Language } from "./backends/backend.ts";

const MAX_SOURCE_MEGABYTES = 64;
const CPP_ENDINGS = [".cpp", ".cc", ".cxx", ".c++", ".C"];
const BINARY_ENDINGS = [".so", ".pyd", ".dylib", ".wasm"];

/** Files that are compiled alike and linked together. */
export interface SourceGroup {
  sources: string[];
  include: string[];
  define: string[];
  /** Any other compiler flags. */
  flags: string[];
}

export interface Inputs {
  groups: SourceGroup[];
  /** Modules that are built already. */
  binaries: string[];
}

export function languageOf(path: string): Language | undefined {
  const ending = extname(path);
  return ending === ".c" ? "c" : CPP_ENDINGS.includes(ending) ? "c++" : undefined;
}

/** Sorts what the user named into things to compile and things to load. */
export function resolveInputs(workspace: Workspace, inputs: readonly string[]): Inputs {
  if (!Array.isArray(inputs)) throw new UsageError("sources has to be a list of paths");
  const sources = new Set<string>();
  const binaries = new Set<string>();
  for (const input of inputs) {
    const path = workspace.resolve(input);
    const status = workspace.files.status(path);
    if (!status) throw new UsageError(`${input}: no such file or folder`);
    if (status.isFolder) for (const source of sourcesIn(workspace, path)) sources.add(source);
    else if (languageOf(path)) sources.add(path);
    else if (BINARY_ENDINGS.includes(extname(path))) binaries.add(path);
    else if (/^\.h(?:pp|h|xx)?$/.test(extname(path))) {
      throw new UsageError(`${input} is a header; name the files that include it, and use -I`);
    } else {
      throw new UsageError(`${input} is not a C or C++ file, a folder or a built module`);
    }
  }
  for (const path of sources) {
    if (workspace.files.status(path)!.size > MAX_SOURCE_MEGABYTES * 2 ** 20) {
      const limit = `the limit for a source file is ${MAX_SOURCE_MEGABYTES} MB`;
      throw new UsageError(`${workspace.display(path)} is too large; ${limit}`);
    }
  }
  const group = { sources: [...sources], include: [], define: [], flags: [] };
  return { groups: sources.size > 0 ? [group] : [], binaries: [...binaries] };
}

function sourcesIn(workspace: Workspace, folder: string): string[] {
  const sources = workspace.files
    .list(folder)
    // Editors and macOS leave hidden companions such as "._spam.c".
    .filter((name) => languageOf(name) && !name.startsWith("."))
    .map((name) => join(folder, name))
    .filter((path) => workspace.files.status(path)?.isFolder === false);
  if (sources.length > 0) return sources;
  throw new UsageError(`${workspace.display(folder)} holds no C or C++ files`);
}
