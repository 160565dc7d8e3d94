// Pyodide 314, with the headers of a native Python 3.14.
import { readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildWheel, probe } from "cextant";
import { beforeEach, expect, test } from "vitest";
import { isPythonName, parseApiTable } from "../../src/checker/abi/api-table.ts";
import { cextant } from "../support/command.ts";
import { brief, expectationsOf, fixturesIn } from "../support/expectations.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { requireTool } from "../support/tools.ts";
import { FIXTURES, PYODIDE_314 as pyodide } from "../toolchain/support.ts";
import { checkFixture, expectClean, fixtures, FOLDER } from "./fixtures.ts";
import { disagreeing, exportedFunctions, TABLE } from "./table.ts";

const [NEWER] = fixturesIn(join(ROOT, "tests/fixtures/python-3.14"));

beforeEach((context) => void requireTool(context, "python3.14"));

test.for([NEWER, ...fixtures("fail"), ...fixtures("faults")])(
  "$name has its finding",
  async (fixture) => {
    const expected = expectationsOf(fixture.source);
    const timeout = expected[0].kind === "timeout" ? 2 : undefined;
    const faults = expected.some(({ needsFaults }) => needsFaults);
    const { findings } = await checkFixture(fixture, { pyodide, timeout, faults, jobs: 1 });
    expect(findings.map(brief), findings.map(({ message }) => message).join("; ")).toEqual(
      expected.map(brief),
    );
  },
);

test.for(fixtures("pass"))("$name has no finding", (fixture) => expectClean(fixture, { pyodide }));

test("the new functions, used rightly, have no finding", () =>
  expectClean(NEWER, { pyodide, define: ["FIXED"], faults: true }));

test("every new public function has a line in the table, which agrees with its signature", () => {
  const newer = parseApiTable(readFileSync(join(ROOT, "wasm/api-3.14/public.api"), "utf8"));
  const table = new Map([...TABLE, ...newer]);
  const exported = exportedFunctions(pyodide);
  const names = [...exported.keys()].filter(
    (name) => isPythonName(name) && !/^_|^PyInit_/.test(name),
  );
  expect(names.filter((name) => !table.has(name))).toEqual([]);
  expect([...newer.keys()].filter((name) => !exported.has(name))).toEqual([]);
  expect(disagreeing(table, exported)).toEqual([]);
});

test("probe and wheels work", async () => {
  const { source } = fixtures("fail").find(({ name }) => name === "borrowed_item_released")!;
  const options = { cwd: FOLDER, sources: [source], include: [FOLDER], pyodide };
  const { findings } = await probe({ ...options, runs: 1500, jobs: 1 });
  expect(findings.map(brief)).toEqual(expectationsOf(source).map(brief));
  expect((await buildWheel(options)).filename).toMatch(/-cp314-cp314-pyemscripten_2026_0_/);
});

test("the headers are found through a virtual environment too", async (context) => {
  const home = dirname(realpathSync(requireTool(context, "python3.14")));
  const env = { PATH: "", VIRTUAL_ENV: scratchFolder({ "pyvenv.cfg": `home = ${home}\n` }) };
  const args = ["plain.c", "--pyodide", pyodide];
  const options = { cwd: FIXTURES, env };
  const code = "import plain; print(plain.answer())";
  expect(await cextant(["run", ...args, "-c", code], options)).toMatchObject({ stdout: "42\n" });
  expect((await cextant(["trace", ...args, "-c", code], options)).stdout).toContain("PyLong_From");
  expect((await cextant(["inspect", ...args], options)).stdout).toContain("answer");
});
