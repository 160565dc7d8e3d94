import { UsageError } from "../base/errors.ts";
import { basename, dirname, extname, join } from "../base/paths.ts";
import type { Workspace } from "../base/workspace.ts";
import type { Language } from "./backends/backend.ts";

const PROJECT_FILES = ["setup.py", "pyproject.toml", "cextant.toml"];
const CPP_ENDINGS = [".cpp", ".cc", ".cxx", ".c++", ".C"];
const BINARY_ENDINGS = [".so", ".pyd", ".dylib", ".wasm"];

export interface Source {
  path: string;
  include: string[];
  /** Any other compiler flags. */
  flags: string[];
  /** As a member of a static library, it is linked only if it defines something that is needed. */
  isOptional?: boolean;
}

/** Files that are linked together. */
export interface SourceGroup {
  sources: Source[];
  define: string[];
  /** For a project's extension: the one module that all the sources make. */
  name?: string;
  /** The project's folder. */
  root?: string;
  /** The folders that are the user's. What is outside them is a library's. */
  roots: string[];
  /** What to do about a header that is not found. */
  advice?: string;
}

export interface Inputs {
  sources: string[];
  cython: string[];
  /** The folders that some of those came from. */
  folders: string[];
  projects: string[];
  /** Modules that are built already. */
  binaries: string[];
  wheels: string[];
}

export function languageOf(path: string): Language | undefined {
  const ending = extname(path);
  return ending === ".c" ? "c" : CPP_ENDINGS.includes(ending) ? "c++" : undefined;
}

/** Sorts what the user named into things to compile and things to load. */
export function resolveInputs(workspace: Workspace, inputs: readonly string[]): Inputs {
  if (!Array.isArray(inputs)) throw new UsageError("sources has to be a list of paths");
  const sources = new Set<string>();
  const cython = new Set<string>();
  const folders: string[] = [];
  const projects = new Set<string>();
  const binaries = new Set<string>();
  const wheels = new Set<string>();
  for (const input of inputs) {
    const path = workspace.resolve(input);
    const status = workspace.files.status(path);
    if (!status) throw new UsageError(`${input}: no such file or folder`);
    if (PROJECT_FILES.some((name) => workspace.files.status(join(path, name)))) projects.add(path);
    else if (status.isFolder) {
      folders.push(path);
      for (const source of sourcesIn(workspace, path)) sources.add(source);
      for (const source of sourcesIn(workspace, path, isCythonModule)) cython.add(source);
    } else if (PROJECT_FILES.includes(basename(path))) projects.add(dirname(path));
    else if (languageOf(path)) sources.add(path);
    else if (isCythonModule(path)) cython.add(path);
    else if (extname(path) === ".whl") wheels.add(path);
    else if (BINARY_ENDINGS.includes(extname(path))) binaries.add(path);
    else if (/^\.h(?:pp|h|xx)?$/.test(extname(path))) {
      throw new UsageError(`${input} is a header; name the files that include it, and use -I`);
    } else {
      throw new UsageError(
        `${input} is not a C, C++ or Cython file, a folder, a built module or a wheel`,
      );
    }
  }
  return {
    sources: [...sources],
    cython: [...cython],
    folders,
    projects: [...projects],
    binaries: [...binaries],
    wheels: [...wheels],
  };
}

export const isCythonModule = (path: string): boolean => extname(path) === ".pyx";

export function sourcesIn(
  workspace: Workspace,
  folder: string,
  isWanted: (name: string) => unknown = languageOf,
): string[] {
  return (
    workspace.files
      .list(folder)
      // Editors and macOS leave hidden companions such as "._spam.c".
      .filter((name) => isWanted(name) && !name.startsWith("."))
      .map((name) => join(folder, name))
      .filter((path) => workspace.files.status(path)?.isFolder === false)
  );
}
