import * as fs from "node:fs";
import { join } from "node:path";
import { build, type Diagnostic, run, startRepl } from "cextant";
import { describe, expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { environmentWith } from "../support/packages.ts";
import { scratchFolder } from "../support/paths.ts";
import { buildFixtures, CAPSULES, LISTOPS } from "../support/python.ts";
import {
  answerOf,
  copyOfFixtures,
  fixture,
  FIXTURES,
  printed,
  refusalOf,
  stepsOf,
  withPlain,
} from "./support.ts";

const SCRIPTED = join(FIXTURES, "projects/scripted");
const listing = (folder: string) => fs.readdirSync(folder, { recursive: true }).sort();

describe("setup.py", () => {
  test("gives sources, macros and generated headers, and changes no file", async () => {
    const before = listing(SCRIPTED);
    expect(await answerOf("greet._native", { cwd: SCRIPTED, sources: ["."] })).toBe(
      "('hello', '1.2-RC1', 1, 'lib/name.c')",
    );
    expect(listing(SCRIPTED)).toEqual(before);
  });

  test("works from another folder, with its data and metadata", async () => {
    const code =
      "import greet, importlib.metadata as m; print(greet.greet(), m.version('greet-kit'))";
    const cwd = join(FIXTURES, "several");
    expect(await printed({ cwd, sources: [SCRIPTED], code })).toBe("hello world 1.2rc1");
  });

  test("is run again only when something that it read has changed", async () => {
    const cwd = join(copyOfFixtures(), "projects/scripted");
    const options = { cwd, sources: ["."] };
    expect(await stepsOf(options)).toContain("Reading the project");
    fs.appendFileSync(join(cwd, "src/greet/__init__.py"), "# edited");
    expect(await stepsOf({ ...options, env: { UNRELATED: "1" } })).toEqual([]);
    fs.writeFileSync(join(cwd, "VERSION"), "2.0");
    expect(await answerOf("greet._native", options)).toContain("'hello', '2.0'");
    const env = { GREET_WORD: "hi" };
    expect(await answerOf("greet._native", { ...options, env })).toContain("'hi', '2.0'");
    fs.writeFileSync(join(cwd, "lib/added.c"), "int added;");
    expect(await stepsOf({ ...options, env })).toContain("Compiling lib/added.c");
  });

  test.each([
    [
      "import numpy",
      /cextant\.toml\nTraceback.*\n.*setup\.py", line 1[^]*To supply numpy.*--with numpy/,
    ],
    ["print('nothing')", /setup\.py never called setup\(\)/],
    ["raise SystemExit('no compiler')", /setup\.py exited: no compiler/],
    ["import os; os.abort()", /abort\(\) was called/],
    [
      "from setuptools import *; setup(ext_modules=[Extension('other', ['plain.c'])])",
      /needs PyInit_other, but its sources define PyInit_plain/,
    ],
  ])("%s is refused", async (script, message) => {
    const cwd = withPlain({ "setup.py": script });
    expect((await refusalOf({ cwd, sources: ["."] })).message).toMatch(message);
  });

  test.each([
    ["[]", "declares no extension modules"],
    ["[Extension('a', ['a.f90'])]", "a is built from a.f90, which is not C or C++"],
    ["[Extension('a', ['a.c'])]", "a.c: no such file"],
  ])("the extensions %s are refused", async (list, message) => {
    const cwd = scratchFolder({
      "setup.py": `from setuptools import *; setup(ext_modules=${list})`,
    });
    await expect(build({ cwd, sources: ["."] })).rejects.toThrow(message);
  });

  test("is read with setup.cfg, Cython's output and any encoding", async () => {
    const script =
      "from distutils.core import setup; from Cython.Build import cythonize; setup(ext_modules=cythonize('plain.pyx'))";
    const cwd = withPlain({
      "setup.py": Buffer.from(`\ufeff${script}\r\n`, "utf16le"),
      "setup.cfg":
        "\ufeff[metadata]\r\nname = é\r\n[options]\r\npackage_dir =\r\n  =lib\r\npackages = find:\r\n",
      "lib/helper/__init__.py": "from plain import answer",
    });
    expect(await answerOf("helper", { cwd, sources: ["setup.py"] })).toBe("42");
  });
});

test("pyproject.toml gives extensions, and [tool.cextant] adds to them", async () => {
  const code =
    "import renamed, importlib.metadata as m; print(renamed.answer(), m.version('declared'))";
  expect(await printed({ sources: ["projects/declared"], code })).toBe("105 3.0");
});

test("cextant.toml takes the place of setup.py", async () => {
  expect(await answerOf("tiny", { sources: ["projects/configured"] })).toBe("25");
});

test("a folder whose pyproject.toml declares nothing is a folder of sources", async () => {
  const cwd = withPlain({ "pyproject.toml": "[tool.ruff]" });
  expect(await answerOf("plain", { cwd, sources: ["."] })).toBe("42");
});

test("a project of another build system can have its sources named beside it", async () => {
  const cwd = withPlain({ "pyproject.toml": "", "src/pkg/__init__.py": "from .plain import *" });
  const options = { cwd, sources: [".", "plain.c"], names: ["pkg.plain"] };
  expect(await answerOf("pkg", options)).toBe("42");
});

test("the modules of a back end that cannot be read are found in the sources", async () => {
  const cwd = scratchFolder({
    "pyproject.toml": '[build-system]\nbuild-backend = "hatchling.build"',
    "setup.py": "raise RuntimeError('use hatch')",
    "src/kit/__init__.py": "",
    "src/kit/_core.c": fixture("projects/guessed/_core.c"),
    "src/kit/parts/needed.c": "int needed(void) { return 7; }",
    "src/kit/parts/windows.c": "#include <windows.h>",
    "src/kit/parts/unused.c": "int elsewhere(void); int unused(void) { return elsewhere(); }",
  });
  const { status, stdout, stderr } = await cextant(
    ["run", ".", "-c", "import kit._core as m; print(m.answer())"],
    { cwd },
  );
  expect([status, stdout], stderr).toEqual([0, "7\n"]);
  expect(stderr).toMatch(/setup\.py is passed over, since it fails: RuntimeError: use hatch/);
  expect(stderr).toMatch(
    /back end hatchling\.build, so kit\._core is built from the sources found/,
  );
  expect(stderr).toMatch(/windows\.c: warning: it is left out/);
});

test("a prompt has the project's packages", async () => {
  using repl = await startRepl({ cwd: FIXTURES, sources: ["projects/configured"] });
  expect((await repl.push("import tiny; tiny.answer()")).stdout).toBe("25\n");
});

describe("test runners", () => {
  test("unittest", async () => {
    const { status, stderr } = await cextant(["run", ".", "-m", "unittest"], { cwd: SCRIPTED });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Ran 1 test .*\s+OK\n$/)]);
  });

  test("pytest, from a virtual environment, with a link that leads back up", async (context) => {
    const installed = environmentWith(context, "pytest").site;
    const venv = scratchFolder({ "lib/python3.11/site-packages/host.pth": installed });
    const cwd = join(copyOfFixtures(), "projects/scripted");
    fs.symlinkSync(cwd, join(cwd, "again"), "junction");
    const env = { VIRTUAL_ENV: venv, PYTEST_DISABLE_PLUGIN_AUTOLOAD: "1" };
    const { status, stdout } = await cextant(["run", ".", "-m", "pytest", "--", "-rP"], {
      cwd,
      env,
    });
    expect(stdout).toMatch(/Captured stdout call -+\nwritten to the descriptor\n=+ 1 passed/);
    expect(stdout).not.toContain("PytestCacheWarning");
    expect(status).toBe(0);
    expect(fs.existsSync(join(cwd, ".pytest_cache"))).toBe(false);
  });
});

test("the version file of [tool.setuptools_scm] is there to import, and not on disk", async () => {
  const cwd = withPlain({
    "pyproject.toml": '[tool.setuptools_scm]\nversion_file = "spam/_version.py"\n',
    "spam/__init__.py": "from ._version import __version__, version_tuple",
  });
  const code = "import plain, spam; print(spam.__version__, spam.version_tuple)";
  const { stdout, stderr } = await run({ cwd, sources: ["."], code });
  expect(stdout, stderr).toBe("0.0.0 (0, 0, 0)\n");
  expect(fs.readdirSync(join(cwd, "spam"))).toEqual(["__init__.py"]);
});

describe("dependencies", () => {
  test("an environment's packages come after the standard library", async () => {
    const site = "env/Lib/site-packages";
    const cwd = withPlain({
      [`${site}/colorsys.py`]: "1 / 0",
      [`${site}/dependency.py`]: "print('found')",
    });
    const args = ["run", "plain.c", "-c", "import plain, colorsys, dependency"];
    const result = await cextant(args, { cwd, env: { VIRTUAL_ENV: join(cwd, "env") } });
    expect(result).toMatchObject({ status: 0, stdout: "found\n", stderr: "" });
  });

  test.each([
    [
      { module: "pytest" },
      /^No module named pytest\. To supply pytest, .*--path.*virtual environment/,
    ],
    [{ code: "import pytz" }, /No module named 'pytz'\nTo supply pytz, /],
    [{ code: "import os; os.path.isdir = bool; os.listdir = None; import pytz" }, /To supply pytz/],
    [{ code: "import fast" }, /fast\.cpython-311-darwin\.so is built for another platform/],
    [{ code: "import stable" }, /stable\.abi3\.so is built for another platform/],
    [{ code: "import yaml" }, /To supply yaml, add --with pyyaml/],
    [{ code: "import winreg" }, /standard library has no winreg/],
  ])("a missing one says how to supply it: %j", async (program, message) => {
    const cwd = scratchFolder({ "fast.cpython-311-darwin.so": "", "stable.abi3.so": "\x7fELF" });
    const { exitCode, stderr } = await run({ cwd, ...program });
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(message)]);
  });
});

test.each([
  ["import greet", ["the program never imported greet._native, so no C code ran"]],
  ["import greet; greet.greet()", []],
])("an extension that is never imported is warned of: %s", async (code, expected) => {
  const warnings: Diagnostic[] = [];
  await run({
    cwd: SCRIPTED,
    sources: ["."],
    code,
    onWarning: (warning) => warnings.push(warning),
  });
  expect(warnings.map(({ message }) => message)).toEqual(expected);
});

test("many extensions that are never imported are counted, not listed", async () => {
  const extensions = await buildFixtures(LISTOPS, CAPSULES, "unruly.c", "throwing.cpp");
  const warnings: string[] = [];
  await run({ extensions, code: "pass", onWarning: ({ message }) => warnings.push(message) });
  expect(warnings).toEqual([
    `the program never imported any of the 4 modules, such as ${extensions[0].name}, so no C code ran`,
  ]);
});
