import { chmodSync } from "node:fs";
import { join } from "node:path";
import { build, check, type Diagnostic, run } from "cextant";
import { loadPyodide } from "pyodide";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { checkFixture, fixtures } from "../checker/fixtures.ts";
import { brief, expectationsOf } from "../support/expectations.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { requireTool } from "../support/tools.ts";
import {
  answerOf,
  fixture,
  FIXTURES,
  printed,
  PYODIDE_314,
  refusalOf,
  requireToolchain,
  TOOLCHAINS,
} from "./support.ts";

const LIBRARY_OUTPUT = "from cout\n123 unwound own refused invalid 2.5 1";

function setEnvironment(variables: Record<string, string>): void {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

describe.each(["bundled", "emcc"] as const)("the core modules through %s", (toolchain) => {
  test.for(["capsules", "varargs", "listops", "modpoly"])("%s", async (name, context) => {
    requireToolchain(context, toolchain);
    const cwd = join(ROOT, "cextensions", name);
    const result = await run({ cwd, sources: ["."], script: "example.py", toolchain });
    expect(result).toMatchObject({ exitCode: 0, stderr: "" });
  });
});

describe.each(TOOLCHAINS)("%s", (toolchain) => {
  test("links the shared files into each module, and keeps their globals apart", async (context) => {
    requireToolchain(context, toolchain);
    const code = "import first, second; print(first.answer(), first.answer(), second.answer())";
    expect(await printed({ sources: ["several"], code, toolchain })).toBe(
      "('first', 1) ('first', 2) ('second', 1)",
    );
  });

  test("takes -I, -D, a dotted name and files in memory", async (context) => {
    requireToolchain(context, toolchain);
    const answer = await answerOf("outer.inner.tuned", {
      sources: ["tuned.c"],
      files: { "my headers/value.h": "#define VALUE 40" },
      include: ["my headers"],
      define: ["OFFSET=(1 + 1)"],
      names: ["outer.inner.tuned"],
      toolchain,
    });
    expect(answer).toBe("42");
  });

  test("builds a source that is only in memory", async (context) => {
    requireToolchain(context, toolchain);
    const files = { "unsaved.c": fixture("plain.c") };
    expect(await answerOf("plain", { sources: ["unsaved.c"], files, toolchain })).toBe("42");
  });

  test("gives diagnostics as data", async (context) => {
    requireToolchain(context, toolchain);
    const error = await refusalOf({ sources: ["refused/syntax.c"], toolchain });
    expect(error.diagnostics.slice(0, 1)).toMatchObject([
      { file: "refused/syntax.c", line: 4, column: 12, severity: "error" },
    ]);
    expect(error.message).toMatch(
      /^refused\/syntax\.c:4:12: error: .*'missing'\n.*return missing;\n.*\^/,
    );
  });

  test("builds C++ with its library, exceptions and static constructors", async (context) => {
    requireToolchain(context, toolchain);
    expect(await answerOf("library", { sources: ["library.cpp"], toolchain })).toBe(LIBRARY_OUTPUT);
  });

  test.for(["0", "2"] as const)("builds setjmp at -O%s", async (optimize, context) => {
    requireToolchain(context, toolchain);
    expect(await answerOf("jumps", { sources: ["jumps.c"], toolchain, optimize })).toBe("7");
  });
});

test("stock Pyodide imports the output with nothing of Cextant's", async () => {
  const sources = ["library.cpp", "jumps.c", "several/first.c", "several/counter.c"];
  const extensions = [
    ...(await build({ cwd: FIXTURES, sources: sources.slice(0, 2) })),
    ...(await build({ cwd: FIXTURES, sources: sources.slice(2), names: ["pkg.first"] })),
  ];
  const pyodide = await loadPyodide({ stdout: () => {} });
  pyodide.FS.mkdirTree("/home/pyodide/pkg");
  for (const { filename, bytes } of extensions) pyodide.FS.writeFile(filename, bytes);
  const answers = extensions.map(({ name }) =>
    pyodide.runPython(`import ${name}; str(${name}.answer())`),
  );
  expect(answers).toEqual([LIBRARY_OUTPUT.split("\n")[1], "7", "('first', 1)"]);
});

test("a module is the same wherever it was built", async () => {
  const files = { "plain.c": fixture("plain.c"), "module.h": fixture("module.h") };
  const [here, there] = [FIXTURES, scratchFolder(files)];
  const [first] = await build({ cwd: here, sources: ["plain.c"] });
  expect(await build({ cwd: there, sources: ["plain.c"] })).toEqual([first]);
});

test("emcc is found through EMSDK, and its version is compared with Pyodide's", async (context) => {
  requireToolchain(context, "emcc");
  const emcc = requireTool(context, "emcc");
  const launcher = "upstream/emscripten/emcc";
  const emsdk = scratchFolder({
    [launcher]: `#!/bin/sh\nPATH='${process.env.PATH}' exec '${emcc}' "$@"`,
  });
  chmodSync(join(emsdk, launcher), 0o755);
  setEnvironment({ PATH: "", EMSDK: emsdk });
  const warnings: Diagnostic[] = [];
  const onWarning = (warning: Diagnostic) => void warnings.push(warning);
  expect(await answerOf("plain", { sources: ["plain.c"], toolchain: "emcc", onWarning })).toBe(
    "42",
  );
  expect(warnings).toEqual([]);

  const other = { pyodide: PYODIDE_314, define: ["Py_LIMITED_API=0x030a0000"], onWarning };
  await build({ cwd: FIXTURES, sources: ["plain.c"], toolchain: "emcc", ...other });
  expect(warnings[0].message).toMatch(/^emcc is version 4\.0\.9, but Pyodide 314.* with 5\./);
});

test.each([
  ["emcc", /neither on PATH nor under EMSDK/],
  ["clang", /needs clang and wasm-ld/],
] as const)("a missing %s is named", async (toolchain, message) => {
  setEnvironment({ PATH: "", EMSDK: "" });
  await expect(build({ cwd: FIXTURES, sources: ["plain.c"], toolchain })).rejects.toThrow(message);
});

test.for(["c", "cpp"])(
  "clang 22 makes watched builds of .%s, with the same findings",
  async (ending, context) => {
    requireTool(context, "clang-22");
    const failing = fixtures("fail").find(({ source }) => source.endsWith(`.${ending}`))!;
    const notes: Diagnostic[] = [];
    const onWarning = (note: Diagnostic) => void (note.severity === "note" && notes.push(note));
    const { findings } = await checkFixture(failing, { toolchain: "clang", onWarning });
    expect(findings.map(brief)).toEqual(expectationsOf(failing.source).map(brief));
    expect([findings, notes]).toEqual([(await checkFixture(failing)).findings, []]);
  },
);

test("files that are compiled on several cores give one module, and their errors in order", async () => {
  const padding = `// ${"x".repeat(9000)}\n`;
  const parts = [1, 2, 3].map((n) => [
    `part${n}.c`,
    padding + fixture("part.c.in").replaceAll("NUMBER", `${n}`),
  ]);
  const files = Object.fromEntries(parts);
  const options = { cwd: FIXTURES, sources: [...Object.keys(files), "total.c"], files };
  expect(await answerOf("total", { ...options, define: ["FACTOR=7"] })).toBe("42");
  const code = "import total; print(total.answer())";
  expect(await check({ ...options, define: ["FACTOR=1"], code })).toMatchObject({
    stdout: "6\n",
    unwatched: [],
  });
  const { diagnostics } = await refusalOf(options);
  expect(diagnostics.map(({ file }) => file)).toEqual(["part1.c", "part2.c", "part3.c"]);
});
