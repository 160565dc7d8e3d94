// How to make a build folder, for a project that needs one.
import { join as shellWords } from "shlex";
import { join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { readPyproject } from "../project/config.ts";

type Lookup = ReturnType<typeof readPyproject>;

export const MARKS = { Meson: "meson-info/meson-info.json", CMake: "CMakeCache.txt" };

const strings = (value: unknown) => (Array.isArray(value) ? value.map(String) : []);

/** scikit-build-core gives its CMake these, and a project may not configure without them. */
function cmakeWords(lookup: Lookup, script: string): string[] {
  const own = (...keys: string[]) => lookup("tool", "scikit-build", "cmake", ...keys);
  const [name = "project", version = "0.0.0"] = ["name", "version"].map((key) =>
    lookup("project", key),
  );
  const variables = {
    ...(script.includes("SKBUILD") && {
      SKBUILD: 2,
      SKBUILD_PROJECT_NAME: String(name).replaceAll("-", "_"),
      SKBUILD_PROJECT_VERSION: /^[\d.]*\d/.exec(String(version))?.[0],
      ...(script.includes("VERSION_FULL") && { SKBUILD_PROJECT_VERSION_FULL: version }),
    }),
    ...(own("define") as object),
  };
  const defined = Object.entries(variables).filter(([, value]) => typeof value !== "object");
  return [...defined.map(([key, value]) => `-D${key}=${value}`), ...strings(own("args"))];
}

// These keep their CMake files in their Python packages.
const FOUND_THROUGH_PYTHON = { pybind11: "--cmakedir", nanobind: "--cmake_dir" };

/** Nothing unless Meson or CMake builds something for Python in `root`. */
export function adviceOnBuildFolder(workspace: Workspace, root: string): string | undefined {
  const lookup = readPyproject(workspace, root);
  const backend = String(lookup("build-system", "build-backend"));
  const cmakeRoot = join(
    root,
    String(lookup("tool", "scikit-build", "cmake", "source-dir") ?? "."),
  );
  const [meson, cmake] = [join(root, "meson.build"), join(cmakeRoot, "CMakeLists.txt")].map(
    (file) => workspace.lines(file).join("\n"),
  ) as [string, string];
  const isForPython = (script: string) => /python|pybind11|nanobind|SKBUILD/i.test(script);
  const isMeson =
    meson && (backend === "mesonpy" || (isForPython(meson) && !backend.startsWith("scikit_build")));
  if (!isMeson && !(cmake && (backend.startsWith("scikit_build") || isForPython(cmake))))
    return undefined;

  const system = isMeson ? "Meson" : "CMake";
  const opening = `the project in ${workspace.display(root)} is built by ${system}`;
  const isMade = (folder: string) => workspace.files.status(join(folder, MARKS[system]));
  const folders = workspace.files.list(root).map((name) => join(root, name));
  const made = folders.find(isMade);
  if (made) return `${opening}; add ${shellWords(["--build-dir", workspace.display(made)])}`;

  const folder = workspace.display(
    join(root, workspace.files.status(join(root, "build")) ? "build-cextant" : "build"),
  );
  const words = isMeson
    ? [
        "meson",
        "setup",
        folder,
        ...(root === workspace.cwd ? [] : [workspace.display(root)]),
        ...strings(lookup("tool", "meson-python", "args", "setup")),
      ]
    : ["cmake", "-S", workspace.display(cmakeRoot), "-B", folder, ...cmakeWords(lookup, cmake)];
  const packages = Object.entries(FOUND_THROUGH_PYTHON)
    .filter(([name]) => !isMeson && new RegExp(`find_package\\s*\\(\\s*${name}\\b`).test(cmake))
    .map(([name, option]) => ` -D${name}_DIR="$(python -m ${name} ${option})"`);
  return `${opening}. Make a build folder with\n    ${shellWords(words)}${packages.join("")}\nand add ${shellWords(["--build-dir", folder])}`;
}
