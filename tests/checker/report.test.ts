import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, check, UsageError } from "cextant";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseSuppressions } from "../../src/checker/findings/suppressions.ts";
import { cextant } from "../support/command.ts";
import { brief, expectationsOf } from "../support/expectations.ts";
import { scratchFolder } from "../support/paths.ts";
import { checkFixture, fixtures } from "./fixtures.ts";
import { cwd, HALVES, lineOf, ROUGH, sourceOf } from "./support.ts";

const leakLine = lineOf("halves.c", "leaks");
const copy = (more = {}) =>
  scratchFolder({ "halves.c": sourceOf("halves.c"), "use.py": sourceOf("use.py"), ...more });

describe("the command", () => {
  test("tells the object's story, and fails", async () => {
    const { status, stdout } = await cextant(["check", "halves.c", "use.py"], { cwd });
    expect(stdout.split("\n")).toEqual([
      "[0.0, 0.5, 1.0]",
      "error[reference-leak]: the float that PyFloat_FromDouble returned is never released (3 times)",
      "  --> halves.c:13 in halves",
      "   |",
      "13 |         PyObject *x = PyFloat_FromDouble(i / 2.0); // leaks",
      "   |                       ^^^^^^^^^^^^^^^^^^^^^^^^^^^ new reference",
      "14 |         if (x == NULL || PyList_Append(out, x) < 0) {",
      "   |                          --------------------- takes a reference of its own",
      "   |",
      "   = called from use.py:3: print(m.halves(3))",
      "   = help: PyList_Append takes a reference of its own; release yours after the call: Py_DECREF(x);",
      "",
      "Found 1 error.",
      "",
    ]);
    expect(status).toBe(1);
  });

  test("keeps standard output for JSON, the same each time", async () => {
    const words = ["check", "halves.c", "use.py", "--format", "json"];
    const [first, second] = [await cextant(words, { cwd }), await cextant(words, { cwd })];
    expect(first.stderr).toBe("[0.0, 0.5, 1.0]\n");
    expect(second.stdout).toBe(first.stdout);
    expect(JSON.parse(first.stdout)).toMatchObject({
      version: 1,
      findings: [
        {
          kind: "reference-leak",
          severity: "error",
          count: 3,
          location: { file: "halves.c", line: leakLine, function: "halves" },
          related: [
            { line: leakLine + 1 },
            { message: "called from here", file: "use.py", line: 3 },
          ],
        },
      ],
    });
  });

  test("fails on a warning only when strict, and on a program that fails", async () => {
    const status = async (code: string, ...flags: string[]) =>
      (await cextant(["check", "halves.c", "-c", code, ...flags], { cwd })).status;
    expect(await status("import halves; halves.nothing()")).toBe(0);
    expect(await status("import halves; halves.nothing()", "--strict")).toBe(1);
    expect(await status("import halves; raise SystemExit(7)")).toBe(1);
  });

  test("writes the report to a file, but not over a source", async () => {
    const folder = copy();
    const run = (output: string) =>
      cextant(["check", "halves.c", "use.py", "--output", output], { cwd: folder });
    expect((await run("report.txt")).stdout).toBe("[0.0, 0.5, 1.0]\n");
    expect(readFileSync(join(folder, "report.txt"), "utf8")).toContain("Found 1 error.");
    expect((await run("halves.c")).status).toBe(2);
    expect(readFileSync(join(folder, "halves.c"), "utf8")).toBe(sourceOf("halves.c"));
  });
});

describe("the report", () => {
  test("has every bug of one run, and the counts stay as correct code would leave them", async () => {
    const code =
      "import rough, sys; x = [1]; rough.drop(x); rough.leak(x); rough.overrun(); print(sys.getrefcount(x), x)";
    const { findings, stdout } = await check({ ...ROUGH, code });
    expect(findings.map(brief)).toEqual([
      `error reference-leak at line ${lineOf("rough.c", "leaks")}`,
      `error over-release at line ${lineOf("rough.c", "releases")}`,
      `error out-of-bounds at line ${lineOf("rough.c", "overruns")}`,
    ]);
    expect(stdout).toBe("2 [1]\n");
  });

  test("lists the other lines of a cascade under its one finding", async () => {
    const fixture = fixtures("fail").find(({ name }) => name === "field_stored_uncounted")!;
    const { findings } = await checkFixture(fixture);
    expect(findings).toHaveLength(1);
    expect(findings[0].related.at(-1)).toMatchObject({
      function: "fire",
      message: expect.stringMatching(/^for the same reason, .* after it has been freed$/),
    });
  });

  test.for([
    ["field_of_two_lines_forgotten", "entry_set_text"],
    ["setter_overwrites_initial_value", "box_init"],
    ["either_branch_acquires", "count_items"],
  ])("lists the other line that leaks in %s under its one finding", async ([wanted, other]) => {
    const { findings } = await checkFixture(fixtures("fail").find(({ name }) => name === wanted)!);
    expect(findings).toHaveLength(1);
    expect(findings[0].related.at(-1)).toMatchObject({
      function: other,
      message: expect.stringMatching(/^for the same reason, .* released/),
    });
  });

  test("keeps leaks apart that need a release each", async () => {
    const source = join(import.meta.dirname, "../fixtures/checker/separate_leaks.c");
    const script = source.replace(/c$/, "py");
    const { findings } = await checkFixture({ name: "separate_leaks", source, script });
    expect(findings.map(brief)).toEqual(expectationsOf(source).map(brief));
  });

  test("names who called the wrapper that allocated a leaked block", async () => {
    const fixture = fixtures("fail").find(({ name }) => name === "wrapped_allocation_kept")!;
    const { findings } = await checkFixture(fixture);
    expect(findings[0].related).toMatchObject([{ message: "called from here", function: "sum" }]);
  });

  test("lets a call with a pointer for a number go ahead, as it would unwatched", async () => {
    const fixture = fixtures("fail").find(({ name }) => name === "pointer_built_as_int")!;
    expect(await checkFixture(fixture)).toMatchObject({ exitCode: 0, stderr: "" });
  });

  test("names the test that showed a finding", async () => {
    const files = {
      "test_it.py":
        "import halves, unittest\nclass T(unittest.TestCase):\n def test_one(self): halves.halves(1)",
    };
    const { findings } = await check({ ...HALVES, script: undefined, module: "unittest", files });
    expect(findings.map(({ test }) => test)).toEqual(["test_it.py::T::test_one"]);
  });

  test("names a module that could not be watched", async () => {
    const report = await check({ cwd, extensions: await build(HALVES), script: "use.py" });
    expect(report).toMatchObject({ findings: [], unwatched: ["the module halves"] });
  });

  test("is the same for a source in UTF-16 with CRLF, under a name with spaces and accents", async () => {
    const saved = Buffer.from(`\ufeff${sourceOf("halves.c").replaceAll("\n", "\r\n")}`, "utf16le");
    const { findings } = await check({
      ...HALVES,
      sources: ["é a/halves.c"],
      files: { "é a/halves.c": saved },
    });
    const [plain] = (await check(HALVES)).findings;
    expect(findings.map(({ location }) => location)).toEqual([
      { ...plain.location, file: "é a/halves.c" },
    ]);
  });

  test("is the same from optimised code", async () => {
    expect((await check({ ...HALVES, optimize: "2" })).findings).toEqual(
      (await check(HALVES)).findings,
    );
  });

  test("does not depend on chance", async () => {
    const options = {
      ...HALVES,
      script: undefined,
      code: "import halves, os, random; print(random.random(), os.urandom(8))",
    };
    expect((await check(options)).stdout).toBe((await check(options)).stdout);
  });
});

describe("suppressions", () => {
  test("of version 1 are read for ever", async () => {
    const report = await check({
      ...HALVES,
      suppressions: "../formats/suppressions-v1-patterns.json",
    });
    expect(report).toMatchObject({ findings: [], suppressed: 1 });
  });

  test("saved from today's findings make a project green, and leave a new bug red", async () => {
    const folder = copy();
    const run = (...words: string[]) => cextant(["check", "halves.c", ...words], { cwd: folder });
    const early = await run(
      "-c",
      "import absent",
      "--save-suppressions",
      "cextant-suppressions.json",
    );
    expect(early.stderr).toContain("Did not write cextant-suppressions.json");
    await run("use.py", "--save-suppressions", "cextant-suppressions.json");
    expect(await run("use.py")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("(1 suppressed)"),
    });
    expect((await run("-c", "import halves; halves.nothing()", "--strict")).status).toBe(1);
    expect((await run("use.py", "--save-suppressions", "cextant-suppressions.json")).status).toBe(
      2,
    );
  });

  test.for([
    ["{", "not valid JSON"],
    ['{"version": 2, "suppressions": []}', "reads version 1, not 2"],
    ['{"version": 1, "suppressions": [{"line": "3"}]}', 'unknown key "line"'],
    ['{"version": 1, "suppressions": [{"kind": "leak"}]}', 'unknown kind "leak"'],
    ['{"version": 1, "suppressions": [{}]}', "needs a kind, a file or a function"],
  ])("%s is refused", async ([text, message]) => {
    const failure = check({ ...HALVES, files: { "s.json": text }, suppressions: "s.json" });
    await expect(failure).rejects.toThrow(UsageError);
    await expect(failure).rejects.toThrow(message);
  });

  test("of any content are read or refused plainly", () => {
    const document = fc.oneof(
      fc.jsonValue(),
      fc.record({ version: fc.constant(1), suppressions: fc.array(fc.jsonValue()) }),
    );
    const outcome = (value: unknown) => {
      try {
        return Array.isArray(parseSuppressions(Buffer.from(JSON.stringify(value)), "s.json"));
      } catch (error) {
        return (error as Error).name === "UsageError";
      }
    };
    fc.assert(fc.property(document, outcome), { seed: 1, numRuns: 500 });
  });
});

test("a program can be checked with no extension at all", async () => {
  expect(await check({ code: "print(1)" })).toMatchObject({ findings: [], stdout: "1\n" });
});
