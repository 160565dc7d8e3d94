// Which of Python's headers a build uses, and whether they suit the Pyodide that it is for.
import { platform } from "#platform";
import { readAssetArchive } from "../base/archive.ts";
import { UsageError } from "../base/errors.ts";
import { SYSROOT } from "../base/extension.ts";
import { dirname, join } from "../base/paths.ts";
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

/** The headers of a native Python of the target's version, if the bundled ones are another's. */
export function nativePythonHeaders(
  workspace: Workspace,
  { python }: PyodideTarget,
): string | undefined {
  const { system } = platform;
  if (!system || python === BUNDLED_VERSION) return undefined;
  const environment = system.environment("VIRTUAL_ENV");
  const settings = environment
    ? workspace.lines(join(workspace.resolve(environment), "pyvenv.cfg"))
    : [];
  const programs = [`python${python}`, "python3", "python"].flatMap(
    (name) => system.findTool([name])?.real ?? [],
  );
  const homes = [
    ...settings
      .flatMap((line) => /^home\s*=\s*(.*\S)/.exec(line)?.[1] ?? [])
      .map((home) => workspace.resolve(home)),
    ...programs.map((program) => dirname(workspace.resolve(program))),
  ];
  // On Windows the headers are beside the program.
  const folders = homes.flatMap((home) =>
    [`../include/python${python}`, "include"].map((path) => join(home, path)),
  );
  return folders
    .map(platform.toNative)
    .find((folder) => versionIn(workspace, workspace.resolve(folder)) === python);
}

function macroIn(workspace: Workspace, file: string, name: string): string | undefined {
  return new RegExp(`^#\\s*define\\s+${name}\\s+(\\d+)`, "m").exec(
    workspace.lines(file).join("\n"),
  )?.[1];
}

const versionIn = (workspace: Workspace, folder: string) =>
  ["MAJOR", "MINOR"]
    .map((part) => macroIn(workspace, join(folder, "patchlevel.h"), `PY_${part}_VERSION`))
    .join(".");

export async function findPythonHeaders(
  workspace: Workspace,
  target: PyodideTarget,
  given: string | undefined,
): Promise<PythonHeaders> {
  if (given === undefined) {
    const folder = `${SYSROOT}/include/python${BUNDLED_VERSION}`;
    const stableAbiOnly = target.python !== BUNDLED_VERSION;
    const guard = stableAbiOnly ? [...REDIRECT, "-isystem", `${SYSROOT}/stable-abi`] : [];
    const flags = [...guard, "-isystem", folder];
    return { folder, version: BUNDLED_VERSION, stableAbiOnly, flags };
  }
  const folder = workspace.folder(given, "--python-include");
  if (!workspace.files.status(join(folder, "patchlevel.h")))
    throw new UsageError(`${given} holds no patchlevel.h; give the folder of a Python.h`);
  const version = versionIn(workspace, folder);
  if (version !== target.python) {
    throw new UsageError(
      `${given} holds the headers of Python ${version}, but Pyodide ${target.version} is Python ${target.python}`,
    );
  }
  // Of a Python's headers, only this one depends on the machine.
  const config = join(folder, "pyconfig.h");
  if (macroIn(workspace, config, "SIZEOF_VOID_P") !== "4") {
    const bundled = new Map(await readAssetArchive("c-headers.tar.gz", SYSROOT));
    workspace.files.set(
      config,
      bundled.get(`${SYSROOT}/include/python${BUNDLED_VERSION}/pyconfig.h`)!,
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
    `or put a Python ${target.python} on PATH, or give its headers with --python-include`;
  return new BuildError([{ severity: "error", file: workspace.display(source), message }]);
}
