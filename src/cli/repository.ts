import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";

const TELLS_OF_THE_BUILD =
  /^(?:setup\.py|pyproject\.toml|cextant\.toml|meson\.build|CMakeLists\.txt|[^.].*\.(?:c|cc|cpp|cxx|pyx))$/;

/** The nearest folder, from the working one up, that is the top of a checkout. */
function repositoryRoot(): string {
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    if ([".git", ".hg", ".jj"].some((name) => existsSync(join(folder, name)))) return folder;
    if (dirname(folder) === folder) return process.cwd();
  }
}

/** A code host knows a file only by where it really is. A generated one may be in memory alone. */
const withoutLinks = (path: string): string =>
  existsSync(path) ? realpathSync(path) : resolve(path);

/** Names files as a code host does: from the top of the repository, and otherwise in full. */
export function repositoryNames(): Record<"pathOf" | "uriOf", (file: string) => string> {
  const root = withoutLinks(repositoryRoot());
  const partsOf = (file: string) => {
    const path = relative(root, withoutLinks(file));
    const parts = path.split(sep);
    return isAbsolute(path) || parts[0] === ".." ? undefined : parts;
  };
  return {
    pathOf: (file) => partsOf(file)?.join("/") ?? withoutLinks(file),
    uriOf: (file) =>
      partsOf(file)?.map(encodeURIComponent).join("/") ?? pathToFileURL(withoutLinks(file)).href,
  };
}

/** A file that stands for the inputs as a whole. */
export function firstFileOf(inputs: readonly string[]): string | undefined {
  return inputs.flatMap((input) =>
    statSync(input, { throwIfNoEntry: false })?.isDirectory()
      ? readdirSync(input)
          .filter((name) => TELLS_OF_THE_BUILD.test(name))
          .sort()
          .map((name) => join(input, name))
      : input,
  )[0];
}
