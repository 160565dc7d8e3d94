// Where the guest finds Python packages: a project's own, then wheels and the user's folders.
import { platform } from "#platform";
import { basename, join } from "../base/paths.ts";
import { targetFor, type TargetOptions } from "../base/pyodide-target.ts";
import { Workspace, type WorkspaceOptions } from "../base/workspace.ts";
import type { BuildResult } from "./build.ts";
import { type OpenWheel, openWheel } from "./wheel/read.ts";

const INSTALLED = "/.cextant/installed";

export interface SearchPath {
  /** The folders for `sys.path`. */
  path: string[];
  /** The files in memory: the caller's, and those of the folders that exist nowhere else. */
  files: Record<string, string | Uint8Array>;
  /** Other folders that the guest has to be able to read. */
  folders: string[];
}

export async function searchPathFor(
  options: WorkspaceOptions & TargetOptions & { path?: readonly string[] },
  { projects, wheels }: Pick<BuildResult, "projects" | "wheels"> = { projects: [], wheels: [] },
): Promise<SearchPath> {
  const workspace = new Workspace(options);
  const target = await targetFor(workspace, options);
  const files = { ...options.files };
  const path: string[] = [];
  const install = (name: string, contents: OpenWheel["files"]) => {
    if (contents.size === 0) return;
    for (const [file, bytes] of contents) files[`${INSTALLED}/${name}/${file}`] = bytes;
    path.push(`${INSTALLED}/${name}`);
  };

  for (const [index, project] of projects.entries()) {
    for (const [file, bytes] of project.generated) files[file] = bytes;
    install(`project-${index}`, project.installed);
    path.push(...project.path);
  }
  for (const wheel of wheels) install(wheel.identity, wheel.files);
  for (const entry of [
    ...projects.flatMap(({ extraPath }) => extraPath),
    ...(options.path ?? []),
  ]) {
    const resolved = workspace.resolve(entry);
    if (resolved.endsWith(".whl") && !workspace.files.status(resolved)?.isFolder) {
      const wheel = await openWheel(workspace, target, resolved);
      install(wheel.identity, wheel.files);
    } else {
      path.push(workspace.folder(entry, "--path"), ...editableFolders(workspace, resolved));
    }
  }
  return { path: [...new Set(path)], files, folders: projects.map(({ root }) => root) };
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
