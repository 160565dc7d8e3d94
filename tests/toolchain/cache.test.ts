import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, check, run } from "cextant";
import { unzipSync, zipSync } from "fflate";
import { afterEach, describe, expect, test, vi } from "vitest";
import { diskCache } from "../../src/platform/node/cache.ts";
import { cextant, execute, MAIN } from "../support/command.ts";
import { folderWith } from "../support/packages.ts";
import { copyOfFolder, ROOT, scratchFolder } from "../support/paths.ts";
import { requireTool } from "../support/tools.ts";
import { emptyCache, killWhileWriting } from "./caches.ts";
import {
  answerOf,
  copyOfFixtures,
  fixture,
  FIXTURES,
  requireToolchain,
  stepsOf,
  withPlain,
} from "./support.ts";

const script = (name: string) => join(FIXTURES, name);
const entryName = (digit: number) => String(digit).repeat(64);

afterEach(() => void vi.unstubAllEnvs());

describe.each(["bundled", "clang"] as const)("with %s", (toolchain) => {
  test("a build follows its headers, flags, and a new header that hides an old", async (context) => {
    requireToolchain(context, toolchain);
    const cwd = copyOfFixtures();
    const write = (name: string, text: string) => fs.writeFileSync(join(cwd, name), text);
    const options = { cwd, sources: ["tuned.c"], include: ["several", "refused"], toolchain };
    write("refused/value.h", "#define VALUE 1");
    expect(await answerOf("tuned", options)).toBe("1");
    write("refused/value.h", "#define VALUE 1");
    write("unrelated.h", "");
    expect(await stepsOf(options)).toEqual([]);
    write("refused/value.h", "#define VALUE 2");
    expect(await answerOf("tuned", options)).toBe("2");
    expect(await answerOf("tuned", { ...options, define: ["OFFSET=10"] })).toBe("12");
    write("several/value.h", "#define VALUE 3");
    expect(await answerOf("tuned", options)).toBe("3");
    write("several/assert.h", "#error hides the system's");
    await expect(build(options)).rejects.toThrow("hides the system's");
  });
});

test("precompiled includes follow their headers, macros, and a new header that hides an old", async () => {
  const cwd = copyOfFixtures();
  const write = (name: string, text: string) => fs.writeFileSync(join(cwd, name), text);
  const source = fs.readFileSync(join(cwd, "tuned.c"), "utf8");
  const options = { cwd, sources: ["tuned.c"], include: ["several", "refused"] };
  const code = "import tuned; print(tuned.answer(), end='')";
  // The second edit has the includes precompiled, and the third uses them.
  const expectAfterEdits = async (answer: string, top = "", define: string[] = []) => {
    for (let edit = 0; edit < 3; edit++) {
      write("tuned.c", `${top}${source}// ${randomUUID()}\n`);
      expect((await check({ ...options, define, code })).stdout).toBe(answer);
    }
  };
  write("refused/value.h", "#define VALUE 1");
  await expectAfterEdits("1");
  write("refused/value.h", "#define VALUE 2");
  await expectAfterEdits("2");
  await expectAfterEdits("12", "", ["OFFSET=10"]);
  await expectAfterEdits("22", "#define OFFSET 20\n");
  write("several/value.h", "#define VALUE 3");
  await expectAfterEdits("3");
});

test("precompiled includes outlast a kill, and serve other folders until a header is beside the source", async () => {
  const source = fixture("tuned.c");
  const cwd = scratchFolder({
    "headers/module.h": fixture("module.h"),
    "headers/value.h": "#define VALUE 1",
    ...Object.fromEntries(["a", "b", "c"].map((folder) => [`${folder}/tuned.c`, source])),
  });
  const code = "import tuned; print(tuned.answer(), end='')";
  const answerIn = async (folder: string) =>
    (await check({ cwd, sources: [`${folder}/tuned.c`], include: ["headers"], code })).stdout;
  expect(await answerIn("a")).toBe("1");
  // They are wanted for the second time, though by another folder.
  const args = ["check", "b/tuned.c", "-I", "headers", "-c", ""];
  await killWhileWriting("precompiled includes", args, cwd);
  expect([await answerIn("b"), await answerIn("c")]).toEqual(["1", "1"]);
  fs.writeFileSync(join(cwd, "c/value.h"), "#define VALUE 2");
  expect([await answerIn("b"), await answerIn("c")]).toEqual(["1", "2"]);
});

test("bytecode follows an edit of a test or a dependency that keeps its size and time", async (context) => {
  const cwd = scratchFolder({
    "deps/limit.py": "MOST = 1\n",
    "test_it.py": "import limit\ndef test_it(): assert limit.MOST == 1\n",
  });
  const options = { cwd, path: ["deps", folderWith(context, "pytest")], module: "pytest" };
  const edit = (name: string, from: string, to: string) => {
    const path = join(cwd, name);
    const { mtime } = fs.statSync(path);
    fs.writeFileSync(path, fs.readFileSync(path, "utf8").replace(from, to));
    fs.utimesSync(path, mtime, mtime);
  };
  expect((await run(options)).exitCode).toBe(0);
  edit("deps/limit.py", "1", "2");
  for (let again = 0; again < 2; again++)
    expect((await run(options)).stdout).toContain("assert 2 == 1");
  edit("test_it.py", "1", "2");
  expect((await run(options)).exitCode).toBe(0);
  expect(fs.readdirSync(cwd).sort()).toEqual(["deps", "test_it.py"]);
});

test("bytecode outlasts a kill", async () => {
  const cwd = withPlain({ "odd.py": "print(1 is 1)\n" });
  await killWhileWriting("bytecode", ["run", "plain.c", "-c", "import odd"], cwd);
  const next = () => run({ cwd, code: "import odd" });
  expect([await next(), await next()]).toMatchObject([
    { stdout: "True\n", stderr: expect.stringContaining("SyntaxWarning") },
    { stdout: "True\n", stderr: "" },
  ]);
});

test("what is kept of Pyodide outlasts a kill, and follows another build of the same version", async () => {
  const pyodide = copyOfFolder(join(ROOT, "node_modules/pyodide"));
  const code = "import js, json, plain; print(json.MARK, js.MARK)";
  const args = ["check", "plain.c", "--pyodide", pyodide, "-c", code];
  const [archive, glue] = [join(pyodide, "python_stdlib.zip"), join(pyodide, "pyodide.asm.js")];
  const library = unzipSync(fs.readFileSync(archive));
  const script = `${fs.readFileSync(glue, "utf8")}// ${randomUUID()}\n`;
  for (const mark of [1, 2]) {
    const json = Buffer.concat([library["json/__init__.py"]!, Buffer.from(`\nMARK = ${mark}\n`)]);
    fs.writeFileSync(archive, zipSync({ ...library, "json/__init__.py": json }, { level: 0 }));
    fs.writeFileSync(glue, `${script}globalThis.MARK = ${mark};`);
    await killWhileWriting(
      mark === 1 ? "script's bytecode" : "patched interpreter",
      args,
      FIXTURES,
    );
    expect((await cextant(args, { cwd: FIXTURES })).stdout).toBe(`${mark} ${mark}\nNo findings.\n`);
  }
});

test("a module is compiled once, and a syntax error in one has only the user's frames", async () => {
  const cwd = scratchFolder({ "odd.py": "1 is 1\n", "bad.py": "def\n" });
  expect((await run({ cwd, code: "import odd" })).stderr).toContain("SyntaxWarning");
  expect((await run({ cwd, code: "import odd" })).stderr).toBe("");
  const { stderr } = await run({ cwd, code: "import bad" });
  expect(stderr.match(/File ".*"/g)).toEqual(['File "<code>"', `File "${join(cwd, "bad.py")}"`]);
});

describe("with a launcher in front of the real clang", () => {
  /** `after` is a shell command for when the compiler has finished. */
  function launch(folder: string, clang: string, after: string): void {
    const launcher = join(folder, clang.replace(/.*\//, ""));
    fs.writeFileSync(launcher, `#!/bin/sh\n'${clang}' "$@" || exit\n${after}\n`, { mode: 0o755 });
    vi.stubEnv("PATH", folder + delimiter + process.env.PATH);
  }
  const CLANGS = ["24", "23", "22", "21", "20", "19"].map((version) => `clang-${version}`);

  test("another version of the tool compiles again", async (context) => {
    const [clang, folder] = [requireTool(context, ...CLANGS), scratchFolder()];
    const options = { cwd: FIXTURES, sources: ["plain.c"], toolchain: "clang" } as const;
    launch(folder, clang, "");
    await build(options);
    expect(await stepsOf(options)).toEqual([]);
    launch(folder, clang, "# upgraded");
    expect(await stepsOf(options)).toEqual(["Compiling plain.c"]);
  });

  test("a header that is saved during the build is not taken for built", async (context) => {
    const [clang, cwd] = [requireTool(context, ...CLANGS), copyOfFixtures()];
    const options = { cwd, sources: ["tuned.c"], toolchain: "clang" } as const;
    fs.writeFileSync(join(cwd, "value.h"), "#define VALUE 1");
    launch(cwd, clang, `echo '#define VALUE 2' > '${cwd}/value.h'`);
    expect([await answerOf("tuned", options), await answerOf("tuned", options)]).toEqual([
      "1",
      "2",
    ]);
  });
});

test("a hit never loads the compiler", async () => {
  const options = { cwd: FIXTURES, sources: ["plain.c"] };
  emptyCache();
  await build(options);
  // This installation has no compiler to load.
  const copy = scratchFolder({ "package.json": fs.readFileSync(join(ROOT, "package.json")) });
  fs.cpSync(join(ROOT, "dist"), join(copy, "dist"), { recursive: true });
  fs.mkdirSync(join(copy, "node_modules"));
  for (const name of fs
    .readdirSync(join(ROOT, "node_modules"))
    .filter((n) => !/^\.|^@yowasp/.test(n))) {
    fs.symlinkSync(join(ROOT, "node_modules", name), join(copy, "node_modules", name), "junction");
  }
  const main = MAIN.replace(ROOT, join(copy, "/"));
  const status = async (level: string) =>
    (await execute(process.execPath, [main, "build", "plain.c", level, "-o", copy], options))
      .status;
  expect([await status("-O0"), await status("-O1")]).toEqual([0, 3]);
});

test.each([
  ["cut short", (bytes: Buffer) => bytes.subarray(0, bytes.length / 2)],
  ["changed", (bytes: Buffer) => bytes.fill(7, bytes.length - 9)],
  ["emptied", () => ""],
])("an entry that was %s is rebuilt", async (_, damage) => {
  const [folder, options] = [emptyCache(), { cwd: FIXTURES, sources: ["plain.c"] }];
  const sound = await build(options);
  for (const path of fs.readdirSync(folder).map((name) => join(folder, name))) {
    fs.writeFileSync(path, damage(fs.readFileSync(path)));
  }
  expect(await stepsOf(options)).toContain("Compiling plain.c");
  expect(await stepsOf(options)).toEqual([]);
  expect(await build(options)).toEqual(sound);
});

test("a cache that cannot be written costs only time", async () => {
  // Permissions do not stop root; a file in the folder's place stops everyone.
  vi.stubEnv("CEXTANT_CACHE", join(scratchFolder({ file: "" }), "file", "cache"));
  expect(await build({ cwd: FIXTURES, sources: ["plain.c"] })).toMatchObject([{ name: "plain" }]);
});

test("a write that finds no room leaves nothing behind", async (context) => {
  const [shell, folder] = [requireTool(context, "sh"), emptyCache()];
  const cache = pathToFileURL(join(ROOT, "dist/platform/node/cache.js")).href;
  const limited = ["-c", 'ulimit -f 8; exec "$@"', "sh", process.execPath];
  const args = [...limited, script("write-entries.js"), cache, "1"];
  expect(await execute(shell, args, { cwd: FIXTURES })).toMatchObject({ status: 0, stdout: "." });
  expect(fs.readdirSync(folder)).toEqual([]);
});

test("writers that race, and are killed, never leave a part of an entry", async () => {
  emptyCache();
  const cache = pathToFileURL(join(ROOT, "dist/platform/node/cache.js")).href;
  const expectWhole = async () => {
    const bytes = (await diskCache.read(entryName(0)))!;
    expect(Buffer.alloc(2 ** 22, bytes[0]).equals(bytes)).toBe(true);
  };
  const writers = [0, 1, 2].map(() =>
    spawn(process.execPath, [script("write-entries.js"), cache, "500"]),
  );
  const ended = writers.map((writer) => once(writer, "close"));
  await Promise.all(writers.map((writer) => once(writer.stdout, "data")));
  for (const [index, writer] of writers.entries()) {
    for (let round = 0; round < 5; round++) await expectWhole();
    writer.kill("SIGKILL");
    await ended[index];
  }
  await expectWhole();
});

test("eight commands at once share one empty cache", async (context) => {
  requireToolchain(context, "clang");
  const [cache, out] = [emptyCache(), scratchFolder()];
  const args = ["build", "plain.c", "--toolchain", "clang", "-o", out];
  const results = await Promise.all(
    Array.from({ length: 8 }, () => cextant(args, { cwd: FIXTURES })),
  );
  expect(results).toMatchObject(Array(8).fill({ status: 0, stderr: "" }));
  expect([fs.readdirSync(cache).length, fs.readdirSync(out).length]).toEqual([2, 1]);
});

test("the bound removes the entries used longest ago, abandoned writes, and nothing else", async () => {
  const folder = emptyCache();
  vi.stubEnv("CEXTANT_CACHE_MB", "1");
  const third = new Uint8Array(340_000);
  for (const digit of [1, 2, 3]) await diskCache.write(entryName(digit), third);
  fs.writeFileSync(join(folder, `${entryName(9)}.cextant.${randomUUID()}`), "unfinished");
  fs.writeFileSync(join(folder, "notes.txt"), third);
  for (const [age, name] of fs.readdirSync(folder).sort().entries()) {
    fs.utimesSync(join(folder, name), 1000 + age, 1000 + age);
  }
  await diskCache.read(entryName(1));
  await diskCache.write(entryName(4), third);
  const kept = [1, 3, 4].map((digit) => `${entryName(digit)}.cextant`);
  expect(fs.readdirSync(folder).sort()).toEqual([...kept, "notes.txt"]);
});
