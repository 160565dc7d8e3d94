import { CrashError, PythonError, startPython, UsageError } from "cextant";
import { describe, expect, test } from "vitest";
import { ownPython, sharedPython, thrownBy, valueOf } from "../support/python.ts";

const python = await sharedPython("unruly.c");
const errorOf = (code: string) => thrownBy(PythonError, () => python.run(code));

describe("running code", () => {
  test("variables last until a reset", () => {
    python.run("import json; x = json.marker = 2");
    expect(valueOf(python, " x * 21\n")).toBe(42);
    python.reset();
    expect(errorOf("x").type).toBe("NameError");
    expect(errorOf("import json; json.marker").type).toBe("AttributeError");
  });

  test("arguments and warning filters apply to one run", () => {
    const warn = "import sys, warnings; print(sys.argv[1:]); warnings.warn('old')";
    const strictly = () => python.run(warn, { args: ["é", ""], warnings: ["error"] });
    expect(thrownBy(PythonError, strictly).type).toBe("UserWarning");
    python.run(warn);
    expect(python.takeOutput()).toEqual({
      stdout: "['é', '']\n[]\n",
      stderr: expect.stringContaining("UserWarning: old"),
    });
    expect(() => python.run("", { warnings: ["loudly"] })).toThrow(UsageError);
  });

  test("a dotted import gives the last part", () => {
    expect(python.scope(() => python.import("os.path").call("basename", "a/b").value())).toBe("b");
  });

  test("the target is 32-bit and has no threads", () => {
    expect(valueOf(python, "__import__('sys').maxsize")).toBe(2 ** 31 - 1);
    expect(errorOf("import threading; threading.Thread().start()").type).toBe("RuntimeError");
  });

  test("the guest has only the variables that it is given", async () => {
    const other = await ownPython({ env: { GREETING: "héllo" } });
    const variables = valueOf(other, "dict(__import__('os').environ)") as Map<string, string>;
    expect([variables.get("GREETING"), variables.has("CEXTANT_CACHE")]).toEqual(["héllo", false]);
  });

  test("a missing folder is refused", async () => {
    await expect(startPython({ path: ["no/such/folder"] })).rejects.toThrow(UsageError);
  });
});

describe("exceptions", () => {
  test("one has its type, message and traceback, without the host's frames", () => {
    expect(errorOf("def f():\n    raise KeyError('k')\nf()")).toMatchObject({
      name: "PythonError",
      message: "KeyError: 'k'",
      type: "KeyError",
      detail: "'k'",
      traceback: expect.stringMatching(
        /^Traceback.*\n {2}File "<code>", line 3[^]*line 2, in f\n {4}raise KeyError\('k'\)\n/,
      ),
    });
  });

  test.each([
    ["import json; json.loads('')", "json.decoder.JSONDecodeError"],
    ["import no_such_module", "ModuleNotFoundError"],
    ["1 +", "SyntaxError"],
    ["raise SystemExit(3)", "SystemExit"],
    ["def f(): f()\nf()", "RecursionError"],
    ["class E(Exception): __str__ = None\nraise E", "E"],
    ["raise ValueError('\\ud800')", "ValueError"],
    ["import json; json.dumps = json.loads = None; 1 / 0", "ZeroDivisionError"],
  ])("%j raises %s and harms nothing", (code, type) => {
    using earlier = python.wrap([1]);
    expect(errorOf(code).type).toBe(type);
    python.run("pass");
    expect(earlier.value()).toEqual([1]);
  });

  test("a traceback holds no reference afterwards", () => {
    using argument = python.wrap([]);
    using failing = python.eval("lambda x: x[0]");
    thrownBy(PythonError, () => failing.invoke(argument));
    expect(argument.refcount).toBe(1);
  });
});

describe("output", () => {
  test("print and printf keep their order", () => {
    python.run("import unruly; print(1, end=''); unruly.say('é'); print(3)");
    expect(python.takeOutput()).toEqual({ stdout: "1é3\n", stderr: "said" });
    expect(python.takeOutput()).toEqual({ stdout: "", stderr: "" });
  });

  test("standard input is empty", () => expect(errorOf("input()").type).toBe("EOFError"));

  test("a listener gets whole characters, and stops the guest if it throws", async () => {
    const heard: string[][] = [];
    const other = await ownPython({
      onOutput(text, stream) {
        if (text === "stop") throw new UsageError("heard enough");
        heard.push([stream, text]);
      },
    });
    other.run("import os\nfor byte in '\\ufeff😀'.encode(): os.write(2, bytes([byte]))");
    expect(heard).toEqual([
      ["stderr", "\ufeff"],
      ["stderr", "😀"],
    ]);
    const error = thrownBy(CrashError, () => other.run("print('stop')"));
    expect([error.message, valueOf(other, "1 + 1")]).toEqual(["onOutput threw: heard enough", 2]);
  });
});
