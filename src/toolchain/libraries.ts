// The headers that come in Python packages: NumPy's, pybind11's and nanobind's.
import { contains, join } from "../base/paths.ts";
import { encodeUtf8 } from "../base/text.ts";
import type { Workspace } from "../base/workspace.ts";
import type { BuildContext } from "./context.ts";
import type { Source } from "./inputs.ts";
import { type ProjectPackages, searchPathFor } from "./search-path.ts";

const HEADER_FOLDERS = [
  "numpy/_core/include",
  "numpy/core/include",
  "pybind11/include",
  "nanobind/include",
  "nanobind/ext/robin_map/include",
];
const FOR_COMPILERS = /\.(?:h|hpp|inc|inl|c|cpp|pxd|pxi)$/;
const NUMPY_CONFIG = "numpy/_numpyconfig.h";
const WIDE_IN_NUMPY = /(#define NPY_SIZEOF_(?:LONG|U?INTP|PY_INTPTR_T)) 8/g;

export interface Libraries {
  /** The folders of headers that the packages on the search path have. */
  include: string[];
  /** The folders on that path into which packages have been installed. */
  installed: string[];
}

export async function findLibraries(
  { workspace, options, onProgress }: BuildContext,
  projects: ProjectPackages[],
): Promise<Libraries> {
  const dependencies = projects.map((project) => ({ ...project, path: [], installed: new Map() }));
  const { path, files } = await searchPathFor(
    { ...options, onProgress, onWarning: undefined },
    { projects: dependencies },
  );
  for (const [name, bytes] of Object.entries(files))
    if (contains("/.cextant", name) && FOR_COMPILERS.test(name))
      workspace.files.set(name, bytes as Uint8Array);
  const own = [workspace.cwd, ...projects.map(({ root }) => root)];
  return {
    include: HEADER_FOLDERS.flatMap(
      (name) =>
        path.map((folder) => join(folder, name)).find((each) => workspace.files.status(each)) ?? [],
    ),
    installed: path.filter(
      (folder) =>
        !own.some((root) => contains(folder, root)) &&
        workspace.files.list(folder).some((name) => name.endsWith(".dist-info")),
    ),
  };
}

/** A native NumPy's headers compile, and give npy_int64 four bytes. They are corrected in memory. */
function correctNumpy(workspace: Workspace, file: string): void {
  const text = workspace.lines(file).join("\n");
  const corrected = /#define NPY_ABI_VERSION 0x01/.test(text)
    ? `#error "these are the headers of NumPy 1, and Pyodide has NumPy 2; add --with numpy"\n`
    : text.replace(WIDE_IN_NUMPY, "$1 4");
  if (corrected !== text) workspace.files.set(file, encodeUtf8(corrected));
}

/** `flags` with the libraries' headers added, and with those of the NumPy in use before any other's. */
export function withLibraries(
  workspace: Workspace,
  { include }: Libraries,
  flags: string[],
): string[] {
  const hasNumpy = (folder: string) =>
    workspace.files.status(join(folder, NUMPY_CONFIG)) !== undefined;
  const given = flags
    .filter((_, index) => /^-(?:I|isystem)$/.test(flags[index - 1] ?? ""))
    .filter(hasNumpy);
  const inUse = include.find(hasNumpy);
  for (const folder of [...given, ...(inUse ? [inUse] : [])])
    correctNumpy(workspace, join(folder, NUMPY_CONFIG));
  const isForPyodide = inUse && contains("/.cextant", inUse);
  return [
    ...flags.map((flag) => (isForPyodide && given.includes(flag) ? inUse : flag)),
    ...include.flatMap((folder) => ["-isystem", folder]),
  ];
}

/** nanobind is no header-only library, and its CMake functions are what usually adds its sources. */
export function librarySources(
  workspace: Workspace,
  folders: string[],
  sources: Source[],
): Source[] {
  const user = sources.find(
    ({ path }) =>
      /\.c[cpx+]+$/.test(path) &&
      workspace.lines(path).some((line) => line.startsWith("NB_MODULE")),
  );
  if (!user || sources.some(({ path }) => /\/nb_(?:combined|internals)\.cpp$/.test(path)))
    return [];
  const path = [...user.include, ...folders]
    .map((folder) => join(folder, "../src/nb_combined.cpp"))
    .find((each) => workspace.files.status(each));
  return path
    ? [{ ...user, path, include: [...user.include, join(path, "../../ext/robin_map/include")] }]
    : [];
}
