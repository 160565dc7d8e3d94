import * as fs from "node:fs";
import { join } from "node:path";
import { build, buildWheel, CextantError, run, startPython, UsageError, type Wheel } from "cextant";
import fc from "fast-check";
import { strToU8, unzipSync, zipSync } from "fflate";
import { loadPyodide } from "pyodide";
import { beforeAll, describe, expect, test } from "vitest";
import { WasmFile } from "../../src/base/wasm/module.ts";
import { cextant } from "../support/command.ts";
import { scratchFolder } from "../support/paths.ts";
import { mutationsOf, RUNS } from "./fuzzing.ts";
import { copyOfFixtures, fixture, FIXTURES, printed } from "./support.ts";

const MODULE = "greet/_native.cpython-313-wasm32-emscripten.so";
const INFO = "greet_kit-1.2rc1.dist-info";

let wheel: Wheel;
beforeAll(async () => {
  wheel = await buildWheel({ cwd: FIXTURES, sources: ["projects/scripted"] });
});

function wheelOf(tag: string, files: Record<string, string> = {}, version = "1.0"): Uint8Array {
  const all = { "a-1.dist-info/WHEEL": `Wheel-Version: ${version}\nTag: ${tag}\n`, ...files };
  const record = Object.keys(all)
    .map((name) => `${name},,\n`)
    .join("");
  Object.assign(all, { "a-1.dist-info/RECORD": record });
  return zipSync(
    Object.fromEntries(Object.entries(all).map(([name, text]) => [name, strToU8(text)])),
  );
}

describe("a built wheel", () => {
  test("holds the package, a stripped module and its metadata", () => {
    expect(wheel.filename).toBe("greet_kit-1.2rc1-cp313-cp313-pyemscripten_2025_0_wasm32.whl");
    const files = unzipSync(wheel.bytes);
    expect(Object.keys(files)).toEqual([
      "greet/__init__.py",
      MODULE,
      "greet/data/name.txt",
      ...["licenses/LICENSE", "METADATA", "WHEEL", "RECORD"].map((name) => `${INFO}/${name}`),
    ]);
    const custom = new WasmFile(files[MODULE]!).sections.flatMap(({ name }) => name ?? []);
    expect(custom).toEqual(["dylink.0"]);
  });

  test("is loaded by stock Pyodide, and Python agrees with its RECORD", async () => {
    const pyodide = await loadPyodide();
    const folder = scratchFolder({ [wheel.filename]: wheel.bytes });
    await pyodide.loadPackage(join(folder, wheel.filename), { messageCallback: () => {} });
    expect(pyodide.runPython("import greet; greet.greet()")).toBe("hello world");
    pyodide.FS.writeFile("/tmp/a.whl", wheel.bytes);
    pyodide.runPython(fixture("check_record.py"));
    expect(JSON.parse(pyodide.runPython("check('/tmp/a.whl')"))).toMatchObject({
      Name: "Greet-Kit",
      Version: "1.2rc1",
      Summary: "Says hello",
      "License-File": "LICENSE",
      "Requires-Dist": `shout>=1; python_version > "3" and extra == "loud"`,
    });
  });

  test("is the same from the command, in another folder and time zone", async () => {
    const cwd = join(copyOfFixtures(), "projects/scripted");
    const env = { TZ: "Pacific/Kiritimati" };
    const result = await cextant(["build", ".", "--wheel", "-o", "dist"], { cwd, env });
    expect(result).toMatchObject({ status: 0, stdout: `${join("dist", wheel.filename)}\n` });
    expect(fs.readFileSync(join(cwd, "dist", wheel.filename)).equals(wheel.bytes)).toBe(true);
  });

  test("takes its metadata and entry points from pyproject.toml", async () => {
    const files = unzipSync(
      (await buildWheel({ cwd: FIXTURES, sources: ["projects/declared"] })).bytes,
    );
    const text = (name: string) => Buffer.from(files[`declared-3.0.dist-info/${name}`]!).toString();
    expect(text("METADATA")).toContain("Author-email: A. Author <author@example.org>\n");
    expect(text("entry_points.txt")).toBe("[console_scripts]\ndeclare = renamed:main\n");
    expect(Object.keys(files)).toContain("renamed/__init__.py");
  });

  test("of sources in memory is named after its module", async () => {
    const files = { "a.c": fixture("plain.c"), "module.h": fixture("module.h") };
    expect((await buildWheel({ sources: ["a.c"], files })).filename).toMatch(
      /^plain-0\.0\.0-cp313-/,
    );
  });
});

describe("a wheel that is given", () => {
  test.each(["sources", "path"])("in %s can be imported", async (option) => {
    const options = { [option]: ["a.whl"], files: { "a.whl": wheel.bytes } };
    const code = "import greet; print(greet.greet())";
    expect(await printed({ ...options, code })).toBe("hello world");
  });

  test("as an input has its modules listed", async () => {
    const extensions = await build({ sources: ["a.whl"], files: { "a.whl": wheel.bytes } });
    expect(extensions).toMatchObject([{ name: "greet._native", filename: MODULE }]);
  });

  test("may be pure Python, also for a live interpreter", async () => {
    const files = { "a.whl": wheelOf("py2.py3-none-any", { "a-1.data/purelib/pure.py": "x = 3" }) };
    using python = await startPython({ path: ["a.whl"], files });
    using value = python.eval("__import__('pure').x");
    expect(value.value()).toBe(3);
  });

  const changed = (change: (files: Record<string, Uint8Array>) => unknown) => () => {
    const files = unzipSync(wheel.bytes);
    change(files);
    return zipSync(files);
  };
  test("may have bytecode in place of the sources that its RECORD lists", async () => {
    const files = unzipSync(wheel.bytes);
    using python = await startPython({ files: { "source.py": files["greet/__init__.py"]! } });
    using compiled = python.eval(
      "open(__import__('py_compile').compile('source.py', 'out.pyc'), 'rb').read()",
    );
    files["greet/__init__.pyc"] = compiled.value() as Uint8Array;
    delete files["greet/__init__.py"];
    const onWarning = () => expect.unreachable();
    const options = { sources: ["a.whl"], files: { "a.whl": zipSync(files) }, onWarning };
    expect(await printed({ ...options, code: "import greet; print(greet.greet())" })).toBe(
      "hello world",
    );
  });

  test.each<[string, () => Uint8Array]>([
    [
      "lacks greet/data/name.txt, which its RECORD lists",
      changed((files) => delete files["greet/data/name.txt"]),
    ],
    ["has extra.py, which its RECORD lacks", changed((files) => (files["extra.py"] = strToU8("")))],
    ["has format 1.9, and is read as 1.0", () => wheelOf("py3-none-any", {}, "1.9")],
  ])("is taken with a warning: %s", async (message, make) => {
    const warnings: string[] = [];
    await run({
      path: ["a.whl"],
      files: { "a.whl": make() },
      code: "",
      onWarning: (each) => warnings.push(each.message),
    });
    expect(warnings).toEqual([`the wheel ${message}`]);
  });

  const claimingTooMuch = () => {
    const bytes = Buffer.from(zipSync({ "a.py": strToU8("") }, { level: 0 }));
    // The unpacked size of the first entry in the central directory.
    bytes.writeUInt32LE(2 ** 30 + 1, bytes.indexOf("PK\x01\x02") + 24);
    return bytes;
  };
  test.each<[string, () => Uint8Array]>([
    ["is damaged, or is no zip file", () => wheel.bytes.slice(0, 900)],
    ["is damaged, or is no zip file", () => new Uint8Array()],
    ["is not a wheel", () => zipSync({ "a.py": strToU8("") })],
    ["does not match RECORD", changed((files) => files[MODULE]!.fill(0, 99))],
    [`${MODULE} is missing`, changed((files) => delete files[MODULE])],
    ["has format 2.0; Cextant reads 1.0", () => wheelOf("py3-none-any", {}, "2.0")],
    ...["../a.py", "a/../../a.py", "/etc/a.py", "C:a.py", "a\\..\\..\\a.py"].map(
      (path): [string, () => Uint8Array] => [
        `leads outside it: ${path}`,
        () => wheelOf("py3-none-any", { [path]: "" }),
      ],
    ),
    ["the limits are 1024 MB and 100000 files", claimingTooMuch],
    ["both a file and a folder", () => wheelOf("py3-none-any", { a: "", "a/b.py": "" })],
    ...[
      "cp313-cp313-manylinux_2_17_x86_64",
      "cp312-cp312-pyodide_2024_0_wasm32",
      "cp314-abi3-pyemscripten_2025_0_wasm32",
      "py2-none-any",
    ].map((tag): [string, () => Uint8Array] => [`is for ${tag}`, () => wheelOf(tag)]),
  ])("is refused: %s", async (message, make) => {
    for (const option of ["sources", "path"]) {
      const running = run({ [option]: ["a.whl"], files: { "a.whl": make() }, code: "" });
      await expect(running).rejects.toThrow(UsageError);
      await expect(running).rejects.toThrow(message);
    }
  });

  test("with any damage gives the true module, a warning or a refusal", async () => {
    const sound = unzipSync(wheel.bytes)[MODULE];
    const property = fc.asyncProperty(mutationsOf(wheel.bytes), async (damaged) => {
      let warned = false;
      const options = { files: { "a.whl": damaged }, onWarning: () => void (warned = true) };
      const outcome = await build({ sources: ["a.whl"], ...options }).catch((e) => e);
      if (!(outcome instanceof CextantError) && !warned) expect(outcome[0].bytes).toEqual(sound);
    });
    await fc.assert(property, { ...RUNS, numRuns: 500 });
  });
});
