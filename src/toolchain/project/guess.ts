// For a project whose build Cextant cannot read: finds its modules by looking at its sources.
import { basename, dirname, join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { isMadeByCython } from "../cython.ts";
import { languageOf } from "../inputs.ts";
import type { NativeModule } from "./groups.ts";

const MAX_DEPTH = 6;
const PASSED_OVER =
  /^(?:\..*|_*(?:tests?|testing|docs?|examples?|samples?|bench(?:marks?)?|build|dist|fuzz\w*|tools|node_modules|site-packages|third.?party|external|extern|vendor|deps)_*)$/i;
const DEFINES_MODULE = /^(?:PyMODINIT_FUNC\s+PyInit_|(?:PYBIND11_MODULE|NB_MODULE)\s*\(\s*)(\w+)/m;

function sourcesUnder(workspace: Workspace, folder: string, depth = 0): string[] {
  const names = workspace.files.list(folder);
  if (depth > MAX_DEPTH || names.includes("pyvenv.cfg")) return [];
  return names.flatMap((name) => {
    const path = join(folder, name);
    if (PASSED_OVER.test(name)) return [];
    if (workspace.files.status(path)?.isFolder) return sourcesUnder(workspace, path, depth + 1);
    return (languageOf(name) && !isMadeByCython(workspace, path)) || name.endsWith(".pyx")
      ? [path]
      : [];
  });
}

/** The packages that a folder is in, from the outermost. */
export function packagesAt(workspace: Workspace, folder: string): string[] {
  const isPackage = folder !== "/" && workspace.files.status(join(folder, "__init__.py"));
  return isPackage ? [...packagesAt(workspace, dirname(folder)), basename(folder)] : [];
}

/** Each module gets, as it needs them, the other sources in and under the modules' folders. */
export function guessModules(workspace: Workspace, root: string): NativeModule[] {
  const all = sourcesUnder(workspace, root);
  const inCython = all.filter((path) => path.endsWith(".pyx"));
  const included = inCython.flatMap((path) =>
    workspace
      .lines(path)
      .flatMap((line) => /^include\s+["'](.+)["']/.exec(line)?.[1] ?? [])
      .map(basename),
  );
  const mains = all.flatMap((path) => {
    const text = workspace.lines(path).join("\n");
    const isCythonModule = inCython.includes(path) && !included.includes(basename(path));
    const last = isCythonModule
      ? basename(path).slice(0, -".pyx".length)
      : DEFINES_MODULE.exec(text)?.[1];
    if (!last) return [];
    const packages = packagesAt(workspace, dirname(path));
    const written = new RegExp(`"((?:\\w+\\.)+${last})"`).exec(text)?.[1];
    return { path, name: (packages.length === 0 && written) || [...packages, last].join(".") };
  });
  const folders = [...new Set(mains.map(({ path }) => dirname(path)))];
  const others = all.filter(
    (path) =>
      languageOf(path) &&
      !mains.some((main) => main.path === path) &&
      folders.some((folder) => path.startsWith(`${folder}/`)),
  );
  const source = (path: string) => ({
    path,
    include: [...folders, root, join(root, "include")],
    flags: [],
  });
  return mains
    .filter(({ name }, index) => mains.findIndex((main) => main.name === name) === index)
    .map(({ name, path }) => ({
      name,
      sources: [source(path), ...others.map((other) => ({ ...source(other), isOptional: true }))],
    }));
}
