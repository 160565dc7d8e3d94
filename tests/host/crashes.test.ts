import { CrashError, StaleHandleError } from "cextant";
import { expect, test } from "vitest";
import { markedLine } from "../support/paths.ts";
import { sharedPython, thrownBy, valueOf } from "../support/python.ts";

const python = await sharedPython("unruly.c", "throwing.cpp", "stillborn.c");

const frame = (name: string, file: string, mark: string) => ({
  function: name,
  file,
  line: markedLine(file, mark),
});
const crashOf = (code: string, ...args: string[]) =>
  thrownBy(CrashError, () => python.run(code, { args }));
const provoke = (how: string) => crashOf("import use_unruly", how);

/** The module starts afresh: its constructor has run once, and nothing has been called. */
function expectRecovery(): void {
  expect(valueOf(python, "__import__('unruly').state()")).toEqual([1, 0]);
}

test.each([
  ["trap", "trap", "__builtin_trap"],
  ["wild", "trap", "wild pointer"],
  ["null-call", "trap", "null or of the wrong type"],
  ["mistyped-call", "trap", "null or of the wrong type"],
  ["abort", "abort", "abort() was called"],
  ["assert", "abort", "assertion failed: result == 42"],
  ["fatal", "abort", "abort() was called"],
  ["signal", "abort", "abort() was called"],
  ["unlocked", "abort", "abort() was called"],
  ["raising", "abort", "abort() was called"],
  ["exit", "exit", "exit(7)"],
  ["_Exit", "exit", "exit(0)"],
])("%s is a crash with both stacks", (how, reason, message) => {
  const error = provoke(how);
  expect(error).toMatchObject({ reason, message: expect.stringContaining(message) });
  expect(error.cStack).toEqual([frame("crash", "unruly.c", how)]);
  expect(error.pythonStack).toEqual([
    frame("provoke", "use_unruly.py", "provoke"),
    frame("<module>", "use_unruly.py", "top"),
    { function: "<module>", file: "<code>", line: 1 },
  ]);
  expect(python.takeOutput().stdout).toBe("before\n");
  expectRecovery();
});

test("the C stack lists each caller", () => {
  expect(provoke("divide")).toMatchObject({
    message: "an integer division by zero",
    cStack: [frame("divide", "unruly.c", "divide"), frame("crash", "unruly.c", "divide caller")],
  });
});

test("exit gives its status", () => expect(provoke("exit").exitStatus).toBe(7));

test.each([
  ["recurse", "descend"],
  ["big-frames", "descend_with_array"],
])("%s is a stack overflow", (how, name) => {
  const error = provoke(how);
  expect(error.reason).toBe("stack-overflow");
  expect(error.cStack[1]).toMatchObject({ function: name, file: "unruly.c" });
  if (how === "recurse") expect(error.pythonStack[0]?.function).toBe("provoke");
  expectRecovery();
});

test("a C++ exception that escapes is described", () => {
  expect(crashOf("import throwing; throwing.fail()")).toMatchObject({
    reason: "uncaught-exception",
    message: expect.stringContaining("std::runtime_error: no such token"),
    pythonStack: [{ line: 1 }],
  });
  expectRecovery();
});

test("C++ statics are constructed once after each reset, however often it is imported", () => {
  for (let round = 0; round < 3; round++) {
    python.run("import sys, throwing; throwing.recover(); del sys.modules['throwing']");
    expect(valueOf(python, "__import__('throwing').recover()")).toMatch(/^constructed.*place!!$/);
    python.reset();
  }
});

test("a crash in a constructor is one at every import", () => {
  for (let round = 0; round < 3; round++) {
    expect(crashOf("import stillborn").cStack[0]).toEqual(
      frame("construct", "stillborn.c", "constructor"),
    );
  }
  expectRecovery();
});

test("a crash in a destructor comes from dispose", () => {
  const bomb = python.eval("__import__('unruly').bomb(True)");
  expect(thrownBy(CrashError, () => bomb.dispose()).cStack).toEqual([
    frame("trap_when_freed", "unruly.c", "destructor"),
  ]);
});

test("Python cannot catch a crash, and what it had made is gone", () => {
  using earlier = python.wrap([]);
  crashOf("import unruly\ntry: unruly.crash('abort')\nfinally: print('caught')");
  expect(python.takeOutput().stdout).toBe("");
  expect(() => earlier.value()).toThrow(StaleHandleError);
  expect(valueOf(python, "'unruly' in globals()")).toBe(false);
});

test.each([0, 0x41, 0xff])("memory overwritten with %i is restored", (byte) => {
  const error = crashOf(`import unruly; unruly.overwrite(0, id(unruly), ${byte}); print([1])`);
  expect(error.message).not.toBe("");
  expectRecovery();
});

test("printing without end stops at the limit", () => {
  const error = provoke("print");
  expect(error).toMatchObject({ reason: "limit", message: "the program printed more than 64 MB" });
  expect(python.takeOutput().stdout).toMatch(/^before\n +more\n/);
  expectRecovery();
});
