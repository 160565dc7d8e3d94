// Where the guest finds Python packages: a project's own, then wheels and the user's folders.
import { platform } from "#platform";
import { UsageError } from "../base/errors.ts";
import { type Diagnostic, SHARED_LIBRARIES } from "../base/extension.ts";
import { basename, join } from "../base/paths.ts";
import type { ProgressListener } from "../base/progress.ts";
import { targetFor, type TargetOptions } from "../base/pyodide-target.ts";
import { Workspace, type WorkspaceOptions } from "../base/workspace.ts";
import type { Entries } from "./wheel/archive.ts";
import { type OpenWheel, openWheel } from "./wheel/read.ts";

const INSTALLED = "/.cextant/installed";

/** What a project adds to the search path. */
export interface ProjectPackages {
  root: string;
  /** The folders that hold its packages. */
  path: string[];
  /** Its dependencies: folders and wheels, and packages of Pyodide's distribution. */
  extraPath: string[];
  with: string[];
  /** What only installing it would make: its metadata, and packages from folders of other names. */
  installed: Entries;
  /** What reading it wrote. It stays in memory. */
  generated: Entries;
}

export interface SearchOptions extends WorkspaceOptions, TargetOptions {
  path?: readonly string[];
  with?: readonly string[];
  onProgress?: ProgressListener;
  onWarning?: (diagnostic: Diagnostic) => void;
}

export interface SearchPath {
  /** The folders for `sys.path`. */
  path: string[];
  /** The files in memory: the caller's, and those of the folders that exist nowhere else. */
  files: Record<string, string | Uint8Array>;
  /** Other folders that the guest has to be able to read. */
  folders: string[];
}

export async function searchPathFor(
  options: SearchOptions,
  {
    projects = [],
    wheels = [],
    generated,
  }: { projects?: ProjectPackages[]; wheels?: OpenWheel[]; generated?: Entries } = {},
): Promise<SearchPath> {
  const workspace = new Workspace(options);
  const target = await targetFor(workspace, options);
  const files = { ...options.files, ...Object.fromEntries(generated ?? []) };
  const path: string[] = [];
  const folders = projects.map(({ root }) => root);
  const install = (folder: string, contents: Entries, list = path) => {
    for (const [file, bytes] of contents) files[join(folder, `./${file}`)] = bytes;
    if (contents.size > 0) list.push(folder);
  };

  for (const [index, project] of projects.entries()) {
    for (const [file, bytes] of project.generated) files[file] = bytes;
    install(`${INSTALLED}/project-${index}`, project.installed);
    path.push(...project.path);
  }
  for (const wheel of wheels) install(`${INSTALLED}/${wheel.identity}`, wheel.files);

  if (!Array.isArray(options.with ?? [])) throw new UsageError("with has to be a list of names");
  const asked = [...projects.flatMap((project) => project.with), ...(options.with ?? [])];
  const supply = asked.length > 0 ? await import("./packages/supply.ts") : undefined;
  for (const each of (await supply?.supplyPackages(target, asked, options.onProgress)) ?? []) {
    if (each.isLibrary) install(SHARED_LIBRARIES, each.files, folders);
    else install(`${INSTALLED}/${each.identity}`, each.files);
  }

  for (const entry of [
    ...projects.flatMap(({ extraPath }) => extraPath),
    ...(options.path ?? []),
  ]) {
    const resolved = workspace.resolve(entry);
    if (resolved.endsWith(".whl") && !workspace.files.status(resolved)?.isFolder) {
      const wheel = await openWheel(workspace, target, resolved);
      for (const diagnostic of wheel.diagnostics) options.onWarning?.(diagnostic);
      install(`${INSTALLED}/${wheel.identity}`, wheel.files);
    } else {
      path.push(workspace.folder(entry, "--path"), ...editableFolders(workspace, resolved));
    }
  }
  return { path: [...new Set(path)], files, folders: [...new Set(folders)] };
}

/** The folders that .pth files name. Their lines of code are for a native Python, and are left. */
function editableFolders(workspace: Workspace, folder: string): string[] {
  if (!/^(?:site|dist)-packages$/.test(basename(folder))) return [];
  return workspace.files
    .list(folder)
    .filter((name) => name.endsWith(".pth"))
    .flatMap((name) => workspace.lines(join(folder, name)))
    .filter((line) => line.trim() && !/^(?:#|import\s)/.test(line))
    .map((line) => join(folder, platform.toPortable(line.trim())))
    .filter((path) => workspace.files.status(path)?.isFolder);
}
