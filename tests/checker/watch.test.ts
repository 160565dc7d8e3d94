import { build, type Python, PythonError, startPython, UsageError, watch } from "cextant";
import { afterEach, beforeAll, expect, test } from "vitest";
import { brief } from "../support/expectations.ts";
import { cwd, lineOf } from "./support.ts";

let python: Python;

beforeAll(async () => {
  const extensions = await build({ cwd, sources: ["halves.c", "rough.c"], watched: true });
  python = await startPython({ cwd, extensions });
  return () => python.dispose();
});

afterEach(() => {
  expect(python.openHandles).toBe(0);
  python.reset();
});

test("gives the findings of just the watched calls", () => {
  using halves = python.import("halves");
  halves.call("halves", 5).dispose();
  const { result, findings } = watch(python, () => halves.call("halves", 2).value());
  expect(result).toEqual([0, 0.5]);
  expect(findings).toMatchObject([
    { kind: "reference-leak", count: 2, location: { line: lineOf("halves.c", "leaks") } },
  ]);
  expect(watch(python, () => void halves.call("pair", 1)).findings).toEqual([]);
});

test("gives each object's history, with the step that went wrong", () => {
  using halves = python.import("halves");
  const steps = (work: () => void, type: string) =>
    watch(python, work)
      .history.objects.find((object) => object.type === type)!
      .events.map(({ kind, count, call, wrong }) =>
        [kind, count, call, wrong].filter((part) => part !== undefined).join(" "),
      );
  expect(steps(() => void halves.call("halves", 1), "float")).toEqual([
    "new 1 PyFloat_FromDouble reference-leak",
    "kept 2 PyList_Append",
  ]);
  expect(steps(() => void halves.call("pair", [1]), "list")).toEqual([
    "acquired 2 Py_INCREF",
    "stolen 2 PyTuple_SET_ITEM",
    "acquired 3 Py_INCREF",
    "stolen 3 PyTuple_SET_ITEM",
    "freed 0",
  ]);
});

test("fails a named call, or the nth allocation, in one module only", () => {
  const attempt = (fail: object) =>
    watch(
      python,
      () => {
        try {
          python.import("rough").call("twice");
          return python.import("halves").call("halves", 2).value();
        } catch (error) {
          return (error as PythonError).type;
        }
      },
      { fail },
    );
  expect(attempt({ call: "PyList_Append", nth: 2 })).toMatchObject({
    result: "MemoryError",
    failed: { call: "PyList_Append" },
  });
  expect(attempt({})).toMatchObject({
    result: [0, 0.5],
    failed: { call: "malloc", file: "rough.c" },
  });
  expect(attempt({ module: "halves" })).toMatchObject({
    result: "MemoryError",
    failed: { call: "PyList_New" },
  });
  expect(attempt({ module: "halves", nth: 99 })).toMatchObject({
    result: [0, 0.5],
    failed: undefined,
  });
  expect(() => attempt({ module: "spam" })).toThrow("no watched module spam");
});

test("turns a crash into a finding, and goes on working", () => {
  const { findings } = watch(python, () => void python.import("rough").call("leave"));
  expect(findings.map(brief)).toEqual([`error crash at line ${lineOf("rough.c", "exits")}`]);
  expect(watch(python, () => python.import("halves").call("pair", 7).value()).result).toEqual([
    7, 7,
  ]);
});

test("passes on what the work throws", () => {
  expect(() => watch(python, () => python.eval("1 / 0"))).toThrow(PythonError);
  expect(watch(python, () => 1).result).toBe(1);
});

test("needs a watched build", async () => {
  using plain = await startPython();
  expect(() => watch(plain, () => {})).toThrow(UsageError);
});

test("a function called for its value leaves every count as it was", () => {
  using add = python.eval("lambda a, b=0: a + b");
  const call = add.toFunction();
  const { result, findings } = watch(python, () => [
    call(1000, 7),
    call(2 ** 31 - 1, 1),
    call("a", "b"),
    call(1.5),
  ]);
  expect([result, findings, add.refcount]).toEqual([[1007, 2 ** 31, "ab", 1.5], [], 1]);
  expect(() => call(1, 2, 3)).toThrow(PythonError);
});

test("a history ends at its limit, and the findings are still counted", () => {
  const { history, findings } = watch(
    python,
    () => void python.import("halves").call("halves", 130_000),
  );
  const events = history.objects.reduce((sum, object) => sum + object.events.length, 0);
  expect([history.truncated, events]).toEqual([true, 250_000]);
  expect(findings).toMatchObject([{ kind: "reference-leak", count: 130_000 }]);
});
