import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";

/** Where the active virtual environment, if there is one, keeps its packages. */
export function virtualEnvironmentFolders(): string[] {
  const root = process.env.VIRTUAL_ENV;
  if (!root) return [];
  const lib = join(root, "lib");
  const versions = existsSync(lib) ? readdirSync(lib).map((name) => join(lib, name)) : [];
  // Windows has no folder for the version.
  return [join(root, "Lib"), ...versions]
    .map((folder) => join(folder, "site-packages"))
    .filter((folder) => existsSync(folder));
}
