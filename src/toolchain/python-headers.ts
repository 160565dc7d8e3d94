// Which of Python's headers a build uses, and whether they suit the Pyodide that it is for.
import { UsageError } from "../base/errors.ts";
import { SYSROOT } from "../base/extension.ts";
import { join } from "../base/paths.ts";
import type { PyodideTarget } from "../base/pyodide-target.ts";
import type { Workspace } from "../base/workspace.ts";
import type { BuildContext } from "./context.ts";
import { BuildError } from "./diagnostics.ts";

const BUNDLED_VERSION = "3.13";
// Without this, <python3.13/Python.h> would always find the bundled headers, and unguarded.
const REDIRECT = ["-I", `${SYSROOT}/redirect`];

export interface PythonHeaders {
  /** The folder that holds Python.h: under `SYSROOT`, or one of the user's. */
  folder: string;
  /** "3.13" */
  version: string;
  /** The headers are older than the target, so they are right only under `Py_LIMITED_API`. */
  stableAbiOnly: boolean;
  /** The compiler flags that select them, and that enforce `stableAbiOnly`. */
  flags: string[];
}

export function findPythonHeaders(
  workspace: Workspace,
  target: PyodideTarget,
  given: string | undefined,
): PythonHeaders {
  if (given === undefined) {
    const folder = `${SYSROOT}/include/python${BUNDLED_VERSION}`;
    const stableAbiOnly = target.python !== BUNDLED_VERSION;
    const guard = stableAbiOnly ? [...REDIRECT, "-isystem", `${SYSROOT}/stable-abi`] : [];
    const flags = [...guard, "-isystem", folder];
    return { folder, version: BUNDLED_VERSION, stableAbiOnly, flags };
  }
  const folder = workspace.folder(given, "--python-include");
  const macro = (file: string, name: string) => {
    if (!workspace.files.status(join(folder, file))) {
      throw new UsageError(`${given} holds no ${file}; give the folder of Pyodide's own Python.h`);
    }
    const text = workspace.lines(join(folder, file)).join("\n");
    return new RegExp(`^#\\s*define\\s+${name}\\s+(\\d+)`, "m").exec(text)?.[1];
  };
  const version = ["MAJOR", "MINOR"].map((p) => macro("patchlevel.h", `PY_${p}_VERSION`)).join(".");
  if (version !== target.python) {
    throw new UsageError(
      `${given} holds the headers of Python ${version}, but Pyodide ${target.version} is Python ${target.python}`,
    );
  }
  if (macro("pyconfig.h", "SIZEOF_VOID_P") !== "4") {
    throw new UsageError(
      `${given} holds a native Python's headers; Pyodide needs a pyconfig.h for 32-bit WebAssembly`,
    );
  }
  return { folder, version, stableAbiOnly: false, flags: [...REDIRECT, "-isystem", folder] };
}

/** The error for a compilation that the guard before Python.h stopped. */
export function stableAbiRefusal(
  { workspace, target }: BuildContext,
  source: string,
  log: string,
): BuildError | undefined {
  if (!log.includes("CEXTANT_NEEDS_STABLE_ABI")) return undefined;
  const message =
    `Pyodide ${target.version} is Python ${target.python} and the bundled headers are ${BUNDLED_VERSION}'s, ` +
    "so only a stable-ABI module can be built: define Py_LIMITED_API as 0x030d0000 or lower, " +
    `or give ${target.python}'s headers with --python-include`;
  return new BuildError([{ severity: "error", file: workspace.display(source), message }]);
}
