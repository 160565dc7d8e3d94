// Test suites as real projects have them.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { check, run } from "cextant";
import { expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { environmentWith } from "../support/packages.ts";
import { FIXTURES, withPlain } from "./support.ts";

function suite(): string {
  const cwd = withPlain({});
  cpSync(join(FIXTURES, "suite"), cwd, { recursive: true });
  return cwd;
}

const COUNTS =
  /Tests: 3 passed, 1 failed, 3 cannot run here\.\n.*numpy.*--with numpy.*\n {2}1 needs threads.*\n {2}1 needs subprocesses/;

test("the options, settings, marks and fixtures of absent plugins do not stop pytest", async (context) => {
  const { env } = environmentWith(context, "pytest");
  const { status, stdout } = await cextant(["check", "plain.c", "-m", "pytest"], {
    cwd: suite(),
    env,
  });
  expect(stdout).toMatch(/FAILED test_mixed\.py::test_fails[^]*1 failed, 3 passed, 3 skipped/);
  expect([status, stdout]).toEqual([1, expect.stringMatching(COUNTS)]);
});

test("a plugin that cannot work is left out with one line, and others stay", async (context) => {
  const { env } = environmentWith(
    context,
    "pytest",
    "hypothesis",
    "pytest_cov",
    "xdist",
    "pytest_benchmark",
    "pytest_asyncio",
  );
  const args = ["check", "plain.c", "-m", "pytest", "--", "-k", "not fails"];
  const { status, stdout, stderr } = await cextant(args, { cwd: suite(), env });
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/plugins: .*asyncio[^]*3 passed[^]*No findings\.\n$/),
  ]);
  for (const name of ["pytest-cov", "pytest-xdist", "pytest-benchmark"])
    expect(stderr).toContain(`note: the pytest plugin ${name} is left out: `);
  expect(stderr.split("\n").filter((line) => line && !line.startsWith("note: "))).toEqual([]);
});

test("unittest counts what cannot run apart too", async () => {
  const { exitCode, tests } = await run({
    cwd: suite(),
    sources: ["plain.c"],
    module: "unittest",
    args: ["by_unittest"],
  });
  expect([exitCode, tests]).toEqual([
    0,
    {
      passed: 1,
      failed: 0,
      broken: 0,
      skipped: 0,
      unable: [{ kind: "threads", reason: expect.any(String), count: 1 }],
    },
  ]);
});

test.each([
  [{ module: "unittest", args: ["-k", "nothing", "by_unittest"] }, "no test ran", 5],
  [{ module: "unittest", args: ["-k", "thread", "by_unittest"] }, "no test ran", 5],
  [{ code: "import plain, absent" }, "the program failed before it called the extension", 1],
  [{ code: "pass" }, "the program never imported plain", 0],
  [{ code: "import plain" }, undefined, 0],
  [{ code: "import plain; plain.answer(); 1 / 0" }, undefined, 1],
])("a run that proves nothing says so: %j", async (program, inconclusive, exitCode) => {
  const report = await check({ cwd: suite(), sources: ["plain.c"], ...program });
  expect([report.inconclusive, report.exitCode]).toEqual([inconclusive, exitCode]);
});

test("the text of such a run does not say that there are no findings", async () => {
  const { status, stdout } = await cextant(["check", "plain.c", "-m", "pytest"], {
    cwd: suite(),
    env: { VIRTUAL_ENV: undefined },
  });
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/^Inconclusive: the program failed .* cextant probe\.\n$/),
  ]);
});

test("Py_EnterRecursiveCall ends a recursion whose frames are large", async () => {
  const { stdout, crash } = await run({
    cwd: FIXTURES,
    sources: ["large_frames.c"],
    code: "import large_frames as m\ntry: m.answer()\nexcept RecursionError as e: print(e)",
  });
  expect([stdout, crash]).toEqual([
    "maximum recursion depth exceeded while descending\n",
    undefined,
  ]);
});

test("a run shows only the first of the compiler's warnings, and a build all", async () => {
  const cwd = withPlain({
    "noisy.c": Array.from({ length: 30 }, (_, n) => `#warning number ${n}\n`).join(""),
  });
  const count = ({ stderr }: { stderr: string }) => stderr.match(/warning: number/g)!.length;
  const ran = await cextant(["run", ".", "-c", "import plain"], { cwd });
  expect([count(ran), ran.stderr]).toEqual([
    10,
    expect.stringMatching(/note: more warnings .*cextant build/),
  ]);
  expect(count(await cextant(["build", "."], { cwd }))).toBe(30);
});
