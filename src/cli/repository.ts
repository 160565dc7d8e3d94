import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";

/** The nearest folder, from the working one up, that is the top of a checkout. */
function repositoryRoot(): string {
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    if ([".git", ".hg", ".jj"].some((name) => existsSync(join(folder, name)))) return folder;
    if (dirname(folder) === folder) return process.cwd();
  }
}

/** Gives the URI of a file: relative to the repository if it is in it, and otherwise absolute. */
export function repositoryUri(): (file: string) => string {
  const root = repositoryRoot();
  return (file) => {
    const path = relative(root, resolve(file));
    const parts = path.split(sep);
    if (isAbsolute(path) || parts[0] === "..") return pathToFileURL(file).href;
    return parts.map(encodeURIComponent).join("/");
  };
}
