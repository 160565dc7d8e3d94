import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { cextant, type CommandOptions } from "../support/command.ts";
import { HOST_FIXTURES, markedLine, scratchFolder } from "../support/paths.ts";
import { buildFixtures } from "../support/python.ts";

const runCode = (code: string, options?: CommandOptions, ...more: string[]) =>
  cextant(["run", "unruly.c", "-c", `import os, sys, unruly\n${code}`, ...more], options);
const provoke = (how: string, options?: CommandOptions, ...more: string[]) =>
  cextant(["run", "unruly.c", "use_unruly.py", ...more, "--", how], options);

beforeAll(async () => void (await buildFixtures("unruly.c")));

test("the program gets arguments, variables and input, and its status is passed on", async () => {
  const code = "print(sys.argv, os.environ['WORD'], input()); unruly.say('C'); sys.exit(5)";
  const options = { input: "é\n", env: { WORD: "w" } };
  expect(await runCode(code, options, "--", "-c", "--", "a b")).toMatchObject({
    status: 5,
    stdout: "['-c', '-c', '--', 'a b'] w é\nC",
    stderr: "said",
  });
});

test("a warning can be made an error, which fails the program", async () => {
  const { status, stderr } = await runCode("__import__('warnings').warn('old')", {}, "-Werror");
  expect([status, stderr.endsWith("UserWarning: old\n")]).toEqual([1, true]);
});

test("a built module runs under its dotted name, and writes only with --allow-write", async () => {
  const cwd = scratchFolder({ "lib/tool.py": "import pkg.unruly; open('out', 'w').write('ok')" });
  const built = await cextant(["build", "unruly.c", "-O0", "-o", cwd]);
  expect(built).toMatchObject({ status: 0, stdout: expect.stringMatching(/unruly.*\.so\n$/) });
  const args = ["run", built.stdout.trim(), "--name", "pkg.unruly", "--path", "lib", "-m", "tool"];
  expect(await cextant(args, { cwd })).toMatchObject({ status: 0, stderr: "" });
  expect(existsSync(join(cwd, "out"))).toBe(false);
  await cextant([...args, "--allow-write"], { cwd });
  expect(readFileSync(join(cwd, "out"), "utf8")).toBe("ok");
});

test("a crash is printed with both stacks", async () => {
  expect(await provoke("divide")).toMatchObject({
    status: 1,
    stdout: "before\n",
    stderr: `crash: an integer division by zero
  C stack, innermost first:
    divide at unruly.c:${markedLine("unruly.c", "divide")}
    crash at unruly.c:${markedLine("unruly.c", "divide caller")}
  Python stack, innermost first:
    provoke at use_unruly.py:${markedLine("use_unruly.py", "provoke")}
    <module> at use_unruly.py:${markedLine("use_unruly.py", "top")}
`,
  });
});

describe("an extension that is out of control", () => {
  test.each([
    ["unruly.crash('exit')", /^crash: C code called exit\(7\)/],
    ["unruly.crash('abort')", /^crash: abort\(\) was called/],
    ["unruly.crash('recurse')", /^crash: stack overflow[^]{0,300}descend at .* \(repeatedly\)/],
    ["unruly.hoard()", /^Traceback[^]*\nMemoryError\n$/],
    ["import exhaust", /^crash: the program used up all memory|\nMemoryError\n$/],
    ["unruly.overwrite(0, id(unruly), 0xAA)", /^crash: /],
    ["unruly.overwrite(id(dict), 4096, 0); print({1: 2})", /^crash: /],
  ])("%s fails clearly, and harms no file", async (code, message) => {
    const source = readFileSync(join(HOST_FIXTURES, "use_unruly.py"));
    const { status, stderr } = await runCode(`open('use_unruly.py', 'w').close(); ${code}`);
    expect(stderr).toMatch(message);
    expect([status, readFileSync(join(HOST_FIXTURES, "use_unruly.py"))]).toEqual([1, source]);
  });

  test("printing without end stops when the reader goes", async () => {
    const result = await provoke("print", { onceRunning: (child) => child.stdout.destroy() });
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("output was closed"),
    });
  });

  test("--timeout ends a loop in C", async () => {
    expect(await provoke("spin", {}, "--timeout", "1.5")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^timeout: .* after 1.5 s\n[^]*provoke at use_unruly.py/),
    });
  });

  test("--timeout ends a wait for input", async () => {
    const { status, stderr } = await runCode("input()", {}, "--timeout", "0.5");
    expect([status, stderr.slice(0, 8)]).toEqual([1, "timeout:"]);
  });
});

test("the prompt reads a pipe, carries on after a crash, and then ends with status 1", async () => {
  const input = "x = []\nunruly.keep(x)\nunruly.crash('trap')\nfor n in unruly.state():\n  n\n";
  expect(await cextant(["repl", "unruly.c"], { input })).toMatchObject({
    status: 1,
    stdout: "1\n0\n",
    stderr: expect.stringMatching(/^# references to x: 1 -> 2\ncrash: a trap[^]*restarted.\n$/),
  });
});
