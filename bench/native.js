// The peers that run on the machine's own CPython.
import { existsSync, mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { execute, Missing } from "./measure.js";

const PYTHON = process.env.CEXTANT_BENCH_PYTHON ?? "python3";
// Both tools see Python's objects only if it leaves its own allocator out.
const SYSTEM_ALLOCATOR = { PYTHONMALLOC: "malloc" };

const ask = (expression) =>
  execute(PYTHON, ["-c", `import sys, sysconfig; print(${expression})`]).stdout;

/** The folder in which the native Python has a package. */
export function siteOf(name) {
  const site = ask(
    `(spec := __import__('importlib.util').util.find_spec('${name}')) and spec.submodule_search_locations[0]`,
  );
  if (site === "None") throw new Missing(name);
  return dirname(site);
}

/** `tool` is "plain", "valgrind" or "asan". */
export function nativePeer(tool, scratch) {
  const [python, include] = [ask("sys.executable"), ask("sysconfig.get_path('include')")];
  if (!existsSync(join(include, "Python.h"))) throw new Missing(`${PYTHON}'s headers`);
  const folder = join(scratch, tool);
  mkdirSync(folder, { recursive: true });
  const env = { PYTHONPATH: folder, ...(tool === "plain" ? {} : SYSTEM_ALLOCATOR) };
  if (tool === "asan") {
    env.LD_PRELOAD = execute("gcc", ["-print-file-name=libasan.so"]).stdout;
    // A real suite goes on after a bug, as it does under Cextant.
    env.ASAN_OPTIONS = "detect_leaks=0:halt_on_error=0";
    if (!existsSync(env.LD_PRELOAD)) throw new Missing("libasan");
  }
  return {
    compile(source, ...more) {
      const flags = [
        "-shared",
        "-fPIC",
        "-g",
        `-I${include}`,
        ...(tool === "asan" ? ["-fsanitize=address"] : []),
      ];
      return execute(source.endsWith(".c") ? "gcc" : "g++", [
        ...flags,
        ...more,
        source,
        "-o",
        join(folder, basename(source).replace(/\w+$/, "so")),
      ]);
    },
    run: (...args) =>
      tool === "valgrind"
        ? execute("valgrind", ["-q", python, ...args], { env })
        : execute(python, args, { env }),
    /** For a project that has been built in place. `path` has its packages. */
    runIn: (cwd, path, ...args) =>
      execute(python, args, { cwd, env: { ...env, PYTHONPATH: path } }),
  };
}
