import { run, type RunOptions, UsageError } from "cextant";
import { describe, expect, test } from "vitest";
import { HOST_FIXTURES, scratchFolder } from "../support/paths.ts";
import { buildFixtures } from "../support/python.ts";

const extensions = await buildFixtures("unruly.c");
const runHere = (options: RunOptions) => run({ cwd: HOST_FIXTURES, extensions, ...options });

describe("a program", () => {
  test("a script has its arguments, its own folder, and the files that it is given", async () => {
    const root = scratchFolder({
      "work/.keep": "",
      "tool/main.py": "import sys, helper; print(__name__, sys.argv, open(sys.argv[1]).read())",
      "tool/helper.py": "",
      "data/in.txt": "text",
    });
    const options = { cwd: `${root}/work`, script: "../tool/main.py", args: ["../data/in.txt"] };
    expect(await run(options)).toEqual({
      exitCode: 0,
      stdout: "__main__ ['../tool/main.py', '../data/in.txt'] text\n",
      stderr: "",
    });
  });

  test("a module runs as __main__", async () => {
    const { stdout } = await runHere({ module: "use_unruly", args: ["nothing"] });
    expect(stdout).toBe("before\nafter\n");
  });

  test.each([
    ["raise SystemExit(259)", 3, ""],
    ["raise SystemExit('why')", 1, "why\n"],
    ["1 / 0", 1, expect.stringMatching(/^Traceback.*\n {2}File "<code>".*\n {4}1 \/ 0\n/)],
    ["import sys; sys.excepthook = lambda *_: sys.exit(9); 1 / 0", 9, ""],
    ["import sys; sys.excepthook = 0; 1 / 0", 1, expect.stringContaining("ZeroDivisionError")],
    ["import sys; sys.stdout = object(); sys.stderr.close(); 1 / 0", 1, ""],
  ])("%s ends with status %i", async (code, exitCode, stderr) => {
    expect(await run({ code })).toEqual({ exitCode, stdout: "", stderr });
  });

  test("variables are destroyed at the end though a function keeps them in a cycle", async () => {
    const code = "x = type('X', (), {'__del__': lambda _: print('died')})()";
    expect((await run({ code })).stdout).toBe("died\n");
  });

  test("exit handlers and destructors run at the end", async () => {
    const code = "import atexit, unruly; atexit.register(print, 'bye'); x = unruly.bomb(True)";
    expect(await runHere({ code })).toMatchObject({
      exitCode: 1,
      stdout: "bye\n",
      crash: { cStack: [{ function: "trap_when_freed" }] },
    });
  });

  test("a program that breaks Python itself has crashed", async () => {
    const { crash } = await run({ code: "import builtins; builtins.__dict__.clear()" });
    expect(crash?.message).toContain("left the interpreter broken");
  });

  test.each<[RunOptions, string]>([
    [{}, "give one program"],
    [{ code: "", module: "this" }, "give one program"],
    [{ script: "absent.py" }, "absent.py: no such file"],
    [{ code: "", timeout: 0 }, "positive number"],
    [{ code: "", warnings: ["loudly"] }, "invalid action"],
  ])("%j is refused", async (options, message) => {
    const error: unknown = await run(options).catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect((error as Error).message).toContain(message);
  });
});

describe("scripts as people save them", () => {
  const TEXT = "word = '''café\n'''\nprint(ascii(word), __import__('sys')._getframe().f_lineno)\n";
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
  const FORMS = {
    marked: Buffer.from(`\ufeff#\n${TEXT}`),
    crlf: Buffer.from(`#\n${TEXT}`.replaceAll("\n", "\r\n")),
    utf16le: utf16(`#\n${TEXT}`),
    utf16be: utf16(`# coding: utf-16\n${TEXT}`).swap16(),
    latin1: Buffer.from(`#\n${TEXT}`, "latin1"),
    declared: Buffer.from(`# coding: cp437\n${TEXT.replace("é", "\x82")}`, "latin1"),
  };
  const LINE = "'caf\\xe9\\n' 4\n";

  test.each(Object.entries(FORMS))("%s runs", async (_, bytes) => {
    const cwd = scratchFolder({ "mes données/é.py": bytes });
    expect(await run({ cwd, script: "mes données/é.py" })).toMatchObject({ stdout: LINE });
  });

  test.each([false, true])("each is imported, with allowWrite %s", async (allowWrite) => {
    const entries = Object.entries(FORMS);
    const cwd = scratchFolder(Object.fromEntries(entries.map(([n, bytes]) => [`${n}.py`, bytes])));
    const code = `import ${Object.keys(FORMS).join()}`;
    expect(await run({ cwd, code, allowWrite })).toEqual({
      exitCode: 0,
      stdout: LINE.repeat(entries.length),
      stderr: "",
    });
  });
});

describe("stopping", () => {
  test.each([
    ["Python", "while True: pass"],
    ["C", "import unruly; unruly.crash('spin')"],
    ["a sleep", "import time; time.sleep(1000)"],
  ])("the time-out ends %s, and keeps the output", async (_, loop) => {
    expect(await runHere({ code: `print('begun')\n${loop}`, timeout: 1.5 })).toMatchObject({
      exitCode: 1,
      stdout: "begun\n",
      crash: {
        reason: "timeout",
        pythonStack: expect.arrayContaining([{ function: "<module>", file: "<code>", line: 2 }]),
      },
    });
  });

  test("a signal ends a loop in C, and the next job is unaffected", async () => {
    const controller = new AbortController();
    const reason = new Error("enough");
    const { signal } = controller;
    const onOutput = () => controller.abort(reason);
    const job = runHere({ script: "use_unruly.py", args: ["spin"], signal, onOutput });
    await expect(job).rejects.toBe(reason);
    await expect(run({ code: "", signal })).rejects.toBe(reason);
    expect((await run({ code: "print(42)" })).stdout).toBe("42\n");
  });

  test("a listener that throws ends the job", async () => {
    const onOutput = () => JSON.parse("{") as void;
    await expect(run({ code: "while True: print()", onOutput })).rejects.toThrow(SyntaxError);
  });

  test("streaming without end stops at the limit", async () => {
    const { crash } = await run({ code: "while True: print('x' * 2**20)", onOutput() {} });
    expect(crash).toMatchObject({ reason: "limit", message: expect.stringContaining("256 MB") });
  });
});
