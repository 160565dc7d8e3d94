import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { build, buildWheel, run, startPython } from "cextant";
import { parseTar } from "nanotar";
import { loadPyodide } from "pyodide-314";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { checkFixture, fixtures, FOLDER } from "../checker/fixtures.ts";
import { cextant } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { answerOf, FIXTURES, PYODIDE_314 as pyodide, refusalOf } from "./support.ts";

const ON_314 = `['stable', ${0x030e}]`;

describe("Pyodide 314, with no Python 3.14 on the machine", () => {
  beforeEach(() => {
    vi.stubEnv("PATH", "");
    return () => vi.unstubAllEnvs();
  });

  test("runs a stable-ABI module that the bundled headers built", async () => {
    const args = [
      "run",
      "stable.c",
      "--pyodide",
      pyodide,
      "-c",
      "import stable; print(stable.answer())",
    ];
    const result = await cextant(args, { cwd: FIXTURES });
    expect(result).toMatchObject({ status: 0, stdout: `${ON_314}\n`, stderr: "" });
  });

  test("runs C++ exceptions and setjmp", async () => {
    const options = { pyodide, define: ["Py_LIMITED_API=0x030a0000"] };
    expect(await answerOf("jumps", { ...options, sources: ["jumps.c"] })).toBe("7");
    expect(await answerOf("library", { ...options, sources: ["library.cpp"] })).toContain(
      "own refused invalid",
    );
  });

  test("counts references, and survives a crash", async () => {
    const extensions = await build({ cwd: FIXTURES, sources: ["stable.c"], pyodide });
    expect(extensions[0]!.filename).toBe("stable.abi3.so");
    using python = await startPython({ extensions, pyodide });
    expect(() => python.run("import stable, os; os.abort()")).toThrow("abort() was called");
    using list = python.eval("__import__('stable').answer()");
    using none = python.wrap(null);
    expect([list.refcount, list.immortal, none.immortal]).toEqual([1, false, true]);
  });

  test("stops an endless loop, and says how to supply a module", async () => {
    const { crash } = await run({ pyodide, code: "while True: pass", timeout: 2 });
    expect(crash).toMatchObject({ reason: "timeout", pythonStack: [{ line: 1 }] });
    expect((await run({ pyodide, code: "import pytz" })).stderr).toContain("To supply pytz");
  });

  test("loads a stable-ABI wheel", async () => {
    const { filename, bytes } = await buildWheel({ cwd: FIXTURES, sources: ["stable.c"], pyodide });
    expect(filename).toBe("stable-0.0.0-cp313-abi3-pyemscripten_2026_0_wasm32.whl");
    const stock = await loadPyodide();
    const path = join(scratchFolder({ [filename]: bytes }), filename);
    await stock.loadPackage(path, { messageCallback: () => {} });
    expect(stock.runPython("import stable; str(stable.answer())")).toBe(ON_314);
  });

  test.each([[[]], [["Py_LIMITED_API=0x030e0000"]]])(
    "refuses other modules: %j",
    async (define) => {
      const { message } = await refusalOf({ sources: ["plain.c"], pyodide, define });
      expect(message).toMatch(
        /^plain\.c: error: Pyodide 314.* define Py_LIMITED_API.*--python-include$/,
      );
    },
  );

  test("refuses them when they spell out the headers' folder", async () => {
    const files = { "a.c": "#include <python3.13/Python.h>" };
    const { message } = await refusalOf({ sources: ["a.c"], files, pyodide });
    expect(message).toContain("only a stable-ABI module");
  });

  test("refuses what was built for 3.13", async () => {
    const extensions = await build({ cwd: FIXTURES, sources: ["plain.c"] });
    await expect(startPython({ extensions, pyodide })).rejects.toThrow("built for another ABI");
  });
});

describe("supplied headers", () => {
  const headers = (minor: number, pointerSize: number) => ({
    "h/patchlevel.h": `#define PY_MAJOR_VERSION 3\n#define PY_MINOR_VERSION ${minor}`,
    "h/pyconfig.h": `#define SIZEOF_VOID_P ${pointerSize}`,
  });

  function copyOfHeaders(): string {
    const archive = parseTar(gunzipSync(readFileSync(join(ROOT, "dist/assets/c-headers.tar.gz"))));
    const own = archive.filter(({ name }) => name.startsWith("include/python3.13/"));
    const files = Object.fromEntries(own.map(({ name, text }) => [name, text]));
    files["include/python3.13/value.h"] = "";
    files["include/python3.13/Python.h"] += "#define VALUE 313\n";
    return join(scratchFolder(files), "include/python3.13");
  }

  test("are used in place of the bundled ones", async () => {
    expect(await answerOf("tuned", { sources: ["tuned.c"], pythonInclude: copyOfHeaders() })).toBe(
      "313",
    );
  });

  test("hide nothing from the checker, however they are named", async () => {
    const fixture = fixtures("fail").find(({ name }) => name === "borrowed_item_released")!;
    const { findings } = await checkFixture(fixture);
    expect(findings).toMatchObject([{ kind: "over-release" }]);
    const copy = copyOfHeaders();
    for (const options of [{ pythonInclude: copy }, { include: [FOLDER, copy] }])
      expect((await checkFixture(fixture, options)).findings).toEqual(findings);
  });

  test.each([
    [
      { files: headers(13, 4), pyodide },
      /headers of Python 3\.13, but Pyodide 314.* is Python 3\.14/,
    ],
    [{ files: headers(14, 4) }, /headers of Python 3\.14, but Pyodide 0\.29.* is Python 3\.13/],
    [{ files: { "h/Python.h": "" } }, /h holds no patchlevel\.h/],
  ])("that do not suit are refused: %#", async (options, message) => {
    const building = build({ cwd: FIXTURES, sources: ["plain.c"], pythonInclude: "h", ...options });
    await expect(building).rejects.toThrow(message);
  });
});

test.each([
  [{}, /holds no Pyodide/],
  [
    {
      "pyodide-lock.json": '{"info": {"abi_version": "2024_0"}}',
      "package.json": '{"version": "0.27.7"}',
    },
    /Pyodide 0\.27\.7 has ABI 2024_0; Cextant works with/,
  ],
  [
    { "pyodide-lock.json": readFileSync(join(pyodide, "pyodide-lock.json")), "package.json": "{}" },
    /lacks pyodide\.mjs/,
  ],
])("a folder that is no supported Pyodide is refused: %#", async (files, message) => {
  await expect(run({ pyodide: scratchFolder(files), code: "" })).rejects.toThrow(message);
});
