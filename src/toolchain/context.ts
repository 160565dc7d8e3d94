import { UsageError } from "../base/errors.ts";
import type { ProgressListener } from "../base/progress.ts";
import { type PyodideTarget, targetFor, type TargetOptions } from "../base/pyodide-target.ts";
import { Workspace, type WorkspaceOptions } from "../base/workspace.ts";
import type { Backend, Toolchain } from "./backends/backend.ts";
import { BundledBackend } from "./backends/bundled.ts";
import { ClangBackend } from "./backends/clang.ts";
import { emccBackend } from "./backends/emcc.ts";
import type { ProjectReader } from "./project/description.ts";
import { findPythonHeaders, nativePythonHeaders, type PythonHeaders } from "./python-headers.ts";
import { type Compiler, CompileQueue } from "./queue.ts";
import type { SearchOptions } from "./search-path.ts";

const OPTIMIZATION_LEVELS = ["0", "1", "2", "3", "s", "z"] as const;
const TOOLCHAINS = ["bundled", "emcc", "clang"] as const;

export interface CompileOptions extends WorkspaceOptions, TargetOptions {
  /** C, C++ and Cython files, folders of them, project folders, built `.so` files, and wheels. */
  sources: readonly string[];
  /** Folders to search for headers, as `-I`. */
  include?: readonly string[];
  /** Macros, each "NAME" or "NAME=VALUE", as `-D`. */
  define?: readonly string[];
  /** As `-O`. Default: "0", which compiles fastest and keeps every line. */
  optimize?: (typeof OPTIMIZATION_LEVELS)[number];
  /** Dotted names, each for the module whose `PyInit_` function matches its last part. */
  names?: readonly string[];
  /** A configured Meson or CMake build folder, which says how its project is built. */
  buildDir?: string;
  /** Default: "bundled". */
  toolchain?: Toolchain;
  /** The folder with the `Python.h` of `pyodide`'s version of Python, if that is not 3.13. */
  pythonInclude?: string;
}

/** Compiles in place of the back end, to add code of its own. */
export interface Instrumenter extends Compiler {
  identity: string;
  /** Whether it also counts the blocks that run. */
  traced: boolean;
  /** Whether the instrumenter's runtime supplies a symbol that Pyodide lacks. */
  provides(symbol: string): boolean;
}

/** What every step of one build needs. */
export interface BuildContext {
  options: CompileOptions & SearchOptions;
  workspace: Workspace;
  target: PyodideTarget;
  pythonHeaders: PythonHeaders;
  backend: Backend;
  instrumenter?: Instrumenter;
  queue: CompileQueue;
  /** Whether modules keep their function names and line tables. */
  debug: boolean;
  readProject?: ProjectReader;
  /** A file is about to be compiled, which may leave this thread idle for a while. */
  onCompile?: () => void;
  onProgress?: ProgressListener;
}

export async function createBuildContext(
  options: BuildContext["options"],
  onProgress?: ProgressListener,
  isWatched = false,
): Promise<BuildContext> {
  const { toolchain = "bundled", optimize = "0" } = options;
  requireOneOf("toolchain", toolchain, TOOLCHAINS);
  requireOneOf("optimisation level", optimize, OPTIMIZATION_LEVELS);
  const workspace = new Workspace(options);
  const target = await targetFor(workspace, options);
  const keepsToStableAbi =
    !isWatched && options.define?.some((macro) => macro.startsWith("Py_LIMITED_API"));
  const pythonHeaders = await findPythonHeaders(
    workspace,
    target,
    options.pythonInclude ??
      (keepsToStableAbi ? undefined : nativePythonHeaders(workspace, target)),
  );
  const backends = {
    bundled: () => new BundledBackend(workspace.files, onProgress),
    emcc: () => emccBackend(workspace, target),
    clang: () => new ClangBackend(workspace),
  };
  const backend = backends[toolchain]();
  return {
    options,
    workspace,
    target,
    pythonHeaders,
    backend,
    queue: new CompileQueue(),
    debug: true,
    onProgress,
  };
}

function requireOneOf(what: string, value: string, choices: readonly string[]): void {
  if (typeof value !== "string") throw new UsageError(`the ${what} has to be given as a string`);
  if (!choices.includes(value)) {
    throw new UsageError(`there is no ${what} "${value}"; choose from ${choices.join(", ")}`);
  }
}
