// pybind11, nanobind, and library code in general.
import { join } from "node:path";
import { check, probe } from "cextant";
import { expect, test, type TestContext } from "vitest";
import { cextant } from "../support/command.ts";
import { brief, expectationsOf } from "../support/expectations.ts";
import { folderWith } from "../support/packages.ts";
import {
  exampleFolder,
  expectMarked,
  expectNoFinding,
  FIXTURES,
  mistakesOf,
  toolchain,
} from "./support.ts";

const HELP: Record<string, RegExp> = {
  borrowed_item_stolen: /reinterpret_borrow/,
  new_reference_borrowed: /reinterpret_steal/,
  member_given_away: /return_value_policy::reference_internal/,
};

const withPybind11 = (context: TestContext) => ({ path: [folderWith(context, "pybind11")] });

test("the pybind11 example has no finding, on its error paths either", async (context) => {
  const { coverage } = await expectNoFinding({
    cwd: exampleFolder("pybind11"),
    sources: ["shelf.cpp"],
    script: "example.py",
    ...withPybind11(context),
    faults: true,
  });
  expect(JSON.stringify(coverage!.calls)).not.toContain("pybind11/");
});

test.for(mistakesOf("pybind11"))("$name is put in pybind11's terms", async (mistake, context) => {
  const [{ help, location }] = await expectMarked(mistake, { ...withPybind11(context), toolchain });
  expect(help).toMatch(HELP[mistake.name]);
  expect(location.function).not.toMatch(/^_Z/);
});

test("nanobind is built with its own sources, and a wrong steal is the user's", async (context) => {
  const path = [folderWith(context, "nanobind")];
  const [source, script] = ["bound.cpp", "bound.py"].map((name) => join(FIXTURES, name));
  await expectNoFinding({
    cwd: FIXTURES,
    sources: [source],
    script,
    path,
    toolchain,
    faults: true,
  });
  const [{ help }] = await expectMarked({ source, script }, { path, toolchain, define: ["WRONG"] });
  expect(help).toContain("borrow");
});

const WRAPPED = {
  cwd: join(FIXTURES, "wrapped/user"),
  sources: ["wrapped.cpp"],
  include: ["../library"],
};
const marked = expectationsOf(join(WRAPPED.cwd, "wrapped.cpp")).map(brief);

test("a finding in a library's header is put on the user's line, or else only counted", async () => {
  const { findings, inLibraries } = await check({ ...WRAPPED, script: "use.py" });
  expect(findings.map(brief)).toEqual(marked);
  expect([findings[0].location.file, inLibraries]).toEqual(["wrapped.cpp", 1]);
});

test("--libraries shows the library's own, and then they fail the run", async () => {
  const code = "import wrapped; wrapped.version()";
  const args = ["check", "wrapped.cpp", "-I", "../library", "-c", code];
  expect(await cextant(args, WRAPPED)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("Left out: 1 finding in library code"),
  });
  expect(await cextant([...args, "--libraries"], WRAPPED)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/reference-leak.*\n.*glue\.h:\d+/),
  });
});

test("probe goes through the library to the user's line", async () => {
  const { findings } = await probe({ ...WRAPPED, runs: 1500, jobs: 1 });
  expect(findings.map(brief)).toEqual(marked);
});
