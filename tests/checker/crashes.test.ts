import { build, check, CrashError, run, startPython } from "cextant";
import { expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { HOST_FIXTURES, markedLine } from "../support/paths.ts";
import { checkFixture, fixtures } from "./fixtures.ts";
import { cwd, lineOf } from "./support.ts";

const BRITTLE = { cwd, sources: ["brittle.c"] };

test.for(["0", "2"] as const)(
  "a crash fails its test, and the suite goes on (-O$0)",
  async (optimize) => {
    const { findings, stderr } = await check({ ...BRITTLE, script: "use_brittle.py", optimize });
    expect(stderr).toMatch(/Ran 3 tests.*FAILED \(errors=2\)/s);
    expect(stderr).toContain("SystemError: Cextant ended this call");
    expect(findings).toMatchObject([
      { kind: "null-dereference", location: { line: lineOf("brittle.c", "length") } },
      { kind: "null-dereference", location: { line: lineOf("brittle.c", "dealloc") } },
      {
        kind: "crash",
        message: "Py_FatalError was called: no way on",
        location: { line: lineOf("brittle.c", "give up") },
        test: "use_brittle.py::Tests::test_fatal_error",
      },
    ]);
  },
);

test("a crash inside the interpreter ends the run, with CPython's own words, and says so", async () => {
  const code = "import brittle; b = brittle.Brittle(); b.delete_own_state(); print('went on')";
  const { stdout, stderr, status } = await cextant(["check", "brittle.c", "-c", code], { cwd });
  expect(status).toBe(1);
  expect(stdout + stderr).not.toMatch(/^went on/m);
  expect(stdout + stderr).toMatch(/error\[crash\]: .*fatal Python error: .*still current/);
  expect(stdout + stderr).toContain(`brittle.c:${lineOf("brittle.c", "interpreter")}`);
  expect(stderr).toContain("left the interpreter itself damaged");
});

test("a watched module still throws CrashError in the library", async () => {
  using python = await startPython({ extensions: await build({ ...BRITTLE, watched: true }) });
  expect(() => python.run("import brittle; b = brittle.Brittle(); len(b)")).toThrow(CrashError);
});

test("endless recursion is told to use a guard", async () => {
  const fixture = fixtures("fail").find(({ name }) => name === "nesting_without_guard")!;
  const { findings, stderr } = await checkFixture(fixture);
  expect(findings[0].help).toContain("Py_EnterRecursiveCall");
  expect(stderr).toContain("SystemError");
});

test.for(["terminate", "noexcept", "destructor"])(
  "std::terminate ends the program: %s",
  async (how) => {
    const code = `import terminating; terminating.end("${how}")`;
    const options = { cwd: HOST_FIXTURES, sources: ["terminating.cpp"], code, timeout: 60 };
    expect((await run(options)).crash?.reason).toBe("abort");
    const line = markedLine("terminating.cpp", how);
    expect((await check(options)).findings).toMatchObject([{ kind: "crash", location: { line } }]);
  },
);
