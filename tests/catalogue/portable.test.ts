// The catalogue's C is ordinary C: it depends on neither our compiler nor WebAssembly.
import { execFileSync } from "node:child_process";
import { basename, join } from "node:path";
import { run } from "cextant";
import { describe, expect, test } from "vitest";
import { execute } from "../support/command.ts";
import { scratchFolder } from "../support/paths.ts";
import { findTool, requireTool } from "../support/tools.ts";
import { MODULES } from "./folders.ts";

const IN_C = MODULES.filter(({ sources }) => sources.every((path) => path.endsWith(".c")));

/** CEXTANT_TEST_PYTHON names a native CPython to use in place of the one on PATH. */
const PYTHON = process.env.CEXTANT_TEST_PYTHON ?? findTool("python3");
const ask = (python: string, expression: string): string =>
  execFileSync(python, ["-c", `import sys, sysconfig; print(${expression})`], {
    encoding: "utf8",
  }).trim();

/** These rely on Python 3.13: on its functions, its %T, or its default of PY_SSIZE_T_CLEAN. */
const NEED_3_13 = [
  "buffers",
  "callbacks",
  "capsules",
  "levtree",
  "listops",
  "modpoly",
  "spam",
  "strings",
];

const isOlder = PYTHON !== undefined && Number(ask(PYTHON, "sys.version_info.minor")) < 13;
const NATIVE = IN_C.filter(({ name }) => !(isOlder && NEED_3_13.includes(name)));

describe("the example passes", () => {
  test.for(IN_C)("when emcc builds $name", async ({ name, folder, script }, context) => {
    requireTool(context, "emcc");
    const result = await run({ cwd: folder, sources: ["."], script, toolchain: "emcc" });
    expect(result.exitCode, result.stderr).toBe(0);
    expect(result.stdout).toContain(name);
  });

  test.for(NATIVE)(
    "for $name on the native CPython",
    async ({ name, sources, script }, context) => {
      const compiler = requireTool(context, "cc", "gcc", "clang");
      const python = PYTHON ?? requireTool(context, "python3");
      const output = scratchFolder();
      const flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"];
      const headers = ["-isystem", ask(python, "sysconfig.get_path('include')")];
      for (const source of sources) {
        const library = join(output, `${basename(source, ".c")}.so`);
        const built = await execute(compiler, [...flags, ...headers, source, "-o", library, "-lm"]);
        expect(built.status, built.stderr).toBe(0);
      }
      const { status, stdout, stderr } = await execute(python, ["-X", "dev", script], {
        cwd: output,
        env: { PYTHONPATH: output },
      });
      expect(status, stderr).toBe(0);
      expect(stdout).toContain(name);
    },
  );
});
