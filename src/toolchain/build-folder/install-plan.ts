// What a build system says that it would install, and where.
import { join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";

export interface InstallPlan {
  /** The folder of the project's sources. */
  source: string;
  name?: string;
  version?: string;
  /** The path of each file that goes into site-packages, by its name there. Modules are among them. */
  packageFiles: Record<string, string>;
  wheelData: Record<string, string>;
}

/** The files under a folder, by their paths from it. `isWanted` is asked of folders too. */
export function filesUnder(
  workspace: Workspace,
  folder: string,
  isWanted: (name: string, isFolder: boolean) => boolean,
  prefix = "",
): string[] {
  return workspace.files.list(join(folder, prefix)).flatMap((entry) => {
    const name = prefix + entry;
    const isFolder = workspace.files.status(join(folder, name))?.isFolder ?? false;
    if (entry === "__pycache__" || !isWanted(name, isFolder)) return [];
    return isFolder ? filesUnder(workspace, folder, isWanted, `${name}/`) : name;
  });
}
