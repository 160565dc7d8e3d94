// --build-dir, with the real Meson and CMake.
import * as fs from "node:fs";
import { join } from "node:path";
import { build, buildWheel } from "cextant";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { narrowSizes } from "../../src/toolchain/build-folder/sizes.ts";
import { cextant, execute } from "../support/command.ts";
import { scratchFolder } from "../support/paths.ts";
import { requireTool } from "../support/tools.ts";
import { copyOfFixtures } from "./support.ts";

const PROGRAM = ["-c", "import built; print(built.answer())"];

test.for([
  ["Meson", "CMakeLists.txt", {}],
  ["CMake", "meson.build", { CMAKE_GENERATOR: "Ninja" }],
  ["CMake", "meson.build", { CMAKE_GENERATOR: "Unix Makefiles" }],
] as const)(
  "the advice for %s leads to a report (without %s, %j)",
  async ([system, other, env], context) => {
    for (const tool of [system.toLowerCase(), "ninja", "make", "cc"]) requireTool(context, tool);
    const cwd = join(copyOfFixtures(), "with a space");
    fs.renameSync(join(cwd, "../built"), cwd);
    fs.rmSync(join(cwd, other));
    const follow = async (args: string[], expected: RegExp) => {
      const { status, stderr } = await cextant(["check", ...args, ...PROGRAM], { cwd });
      expect([status, stderr]).toEqual([2, expect.stringMatching(expected)]);
      const done = await execute("sh", ["-c", /^ {4}(.*)/m.exec(stderr)![1]!], { cwd, env });
      expect(done.status, done.stdout + done.stderr).toBe(0);
    };
    await follow(["."], new RegExp(`built by ${system}\\. [^]*add --build-dir build\\n$`));
    expect((await cextant(["check", ".", ...PROGRAM], { cwd })).stderr).toMatch(
      /; add --build-dir build\n$/,
    );
    await follow([".", "--build-dir", "build"], /lacks files that the build generates/);

    const { status, stdout, stderr } = await cextant(
      ["check", "--build-dir", "build", ...PROGRAM],
      { cwd },
    );
    expect([status, stdout], stderr).toEqual([0, "('a b$', 5, 6, 4, 8)\nNo findings.\n"]);
    expect(stderr.trimEnd().split("\n")).toEqual([
      expect.stringMatching(/config\.h: SIZEOF_VOID_P measured a 64-bit machine, and is corrected/),
      expect.stringMatching(/config\.h: WORD_BYTES may hold for a 64-bit machine only/),
    ]);
    const wheel = await buildWheel({
      cwd: scratchFolder(),
      sources: [cwd],
      buildDir: join(cwd, "build"),
    });
    expect(Object.keys(unzipSync(wheel.bytes)).slice(0, 4)).toEqual([
      "built/__init__.py",
      "built/_core.cpython-313-wasm32-emscripten.so",
      "built/configured.py",
      "built-1.5.dist-info/METADATA",
    ]);
  },
);

test.each([
  [{}, /build: no such folder \(--build-dir\)/],
  [{ "build/notes": "" }, /build is not a build folder/],
  [{ "build/CMakeCache.txt": "" }, /neither build\.ninja nor a Makefile.*-G Ninja/],
  [
    { "build/CMakeCache.txt": "CMAKE_HOME_DIRECTORY:INTERNAL=/gone", "build/Makefile": "" },
    /made for \/gone/,
  ],
  [
    { "build/meson-info/meson-info.json": "{", "build/build.ninja": "" },
    /meson-info\.json is damaged/,
  ],
  [
    { "build/CMakeCache.txt": "", "build/build.ninja": "build a: r b\n x = $x" },
    /builds no Python extension module/,
  ],
])("a build folder of %j is refused", async (files, message) => {
  await expect(
    build({ cwd: scratchFolder(files), sources: ["."], buildDir: "build" }),
  ).rejects.toThrow(message);
});

test.each([
  ["#define NPY_SIZEOF_LONG 8 /* measured */", "#define NPY_SIZEOF_LONG 4 /* measured */", []],
  ["-DPOINTER_BITS=64", "-DPOINTER_BITS=32", []],
  ["#define LONG_LONG_SIZE 8\n#define SIZEOF_OFF_T 8\n#define VERSION_MINOR 8", undefined, []],
  ["-D_FILE_OFFSET_BITS=64", undefined, []],
  [
    "#define IS_64BIT\n#define INT64_TYPE long\ntypedef long my_int64;",
    undefined,
    ["my_int64", "IS_64BIT", "INT64_TYPE"],
  ],
])("the sizes in %j are corrected or doubted", (given, text, suspects) => {
  expect(narrowSizes(given, true)).toMatchObject({ text: text ?? given, suspects });
});
