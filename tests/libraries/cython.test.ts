import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, buildWheel, probe, run } from "cextant";
import { expect, test, type TestContext } from "vitest";
import { cextant } from "../support/command.ts";
import { brief, expectationsOf } from "../support/expectations.ts";
import { folderWith } from "../support/packages.ts";
import { copyOfFolder, scratchFolder } from "../support/paths.ts";
import { refusalOf, stepsOf } from "../toolchain/support.ts";
import {
  exampleFolder,
  expectMarked,
  expectNoFinding,
  FIXTURES,
  mistakesOf,
  toolchain,
} from "./support.ts";

const withCython = (context: TestContext) =>
  ({ path: [folderWith(context, "Cython")], toolchain }) as const;
const RING = { cwd: exampleFolder("cython"), sources: ["ring.pyx"], script: "example.py" };

test("the example has no finding, on its error paths either", (context) =>
  expectNoFinding({ ...RING, ...withCython(context), toolchain: "bundled", faults: true }));

test("nor has what Cython's runtime does for classes, generators and views", (context) =>
  expectNoFinding({
    cwd: FIXTURES,
    sources: ["idioms.pyx"],
    script: "idioms.py",
    ...withCython(context),
    faults: true,
  }));

test.for(mistakesOf("cython"))("$name is found at its line of Cython", async (mistake, context) => {
  const [finding] = await expectMarked(mistake, withCython(context));
  expect(JSON.stringify([finding.message, finding.help, finding.location])).not.toMatch(/__pyx/i);
});

test("coverage and traces have lines of Cython, and the user's names", async (context) => {
  const options = ["--path", folderWith(context, "Cython"), "--toolchain", toolchain];
  const lcov = join(scratchFolder(), "lcov.info");
  await cextant(["check", "ring.pyx", "example.py", ...options, "--coverage", lcov], RING);
  expect(readFileSync(lcov, "utf8").match(/^SF:.*/gm)).toEqual(["SF:ring.pyx"]);
  const { stdout } = await cextant(["trace", "ring.pyx", "example.py", ...options], RING);
  expect(stdout).toMatch(/^> Ring\.push\(.*ring\.pyx:\d+$/m);
  expect(stdout).not.toMatch(/> __pyx|ring\.c/i);
});

test("probe finds a mistake with no script", async (context) => {
  const { source } = mistakesOf("cython").find(({ name }) => name === "needless_increment")!;
  const options = { cwd: join(source, ".."), sources: [source], ...withCython(context) };
  const { findings } = await probe({ ...options, runs: 1500, jobs: 1 });
  expect(findings.map(brief)).toEqual(expectationsOf(source).map(brief));
});

test("cythonize takes patterns, .pxd files, directives and C++, and its output is cached", async (context) => {
  const cwd = copyOfFolder(join(FIXTURES, "project"));
  const options = { cwd, sources: ["."], ...withCython(context) };
  const code = "from kit import floors, stacks; print(floors.part(-7), stacks.last(3))";
  expect(await run({ ...options, code })).toMatchObject({ stdout: "-3 2\n", exitCode: 0 });
  expect(await stepsOf(options)).toEqual([]);

  const shared = join(cwd, "kit/parts.pxd");
  writeFileSync(shared, readFileSync(shared, "utf8").replace("2", "7"));
  const steps = await stepsOf(options);
  expect(steps.filter((step) => step.startsWith("Compiling"))).toEqual([
    "Compiling kit/floors.pyx",
  ]);
  expect((await run({ ...options, code })).stdout).toBe("-1 2\n");
  expect((await buildWheel(options)).filename).toMatch(/^kit-1\.0-cp313-/);
});

test("an error of Cython's is a build error at its line", async (context) => {
  const cwd = scratchFolder({ "bad.pyx": "def f():\n    return missing\n" });
  const { diagnostics } = await refusalOf({ cwd, sources: ["bad.pyx"], ...withCython(context) });
  expect(diagnostics).toMatchObject([
    { severity: "error", file: "bad.pyx", line: 2, message: expect.stringContaining("missing") },
  ]);
});

test.for([["kit/floors.pyx"], ["."]])("without Cython, %s says how to supply it", (sources) =>
  expect(build({ cwd: join(FIXTURES, "project"), sources })).rejects.toThrow(
    /^[^\n]*needs Cython: run "pip install --target \.deps cython" and add --path \.deps[^\n]*$/,
  ),
);
