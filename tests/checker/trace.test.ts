import { trace } from "cextant";
import { expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { cwd, HALVES } from "./support.ts";

const calling = (code: string) => ({ cwd, sources: ["halves.c"], code: `import halves; ${code}` });

test("prints the tree of entries and calls, with arguments, results and counts", async () => {
  const words = ["trace", "halves.c", "-c", "import halves; halves.pair([])", "--function", "pair"];
  const { stdout, status } = await cextant(words, { cwd });
  expect(stdout.split("\n").slice(0, 4)).toEqual([
    "> pair(<module>, <list>) = <tuple>  [<list> 1 -> 3]  halves.c:22",
    "  PyTuple_New(2) = <tuple>  halves.c:24",
    "  Py_INCREF(<list>)  [<list> 1 -> 2]  halves.c:26",
    "  PyTuple_SET_ITEM(<tuple>, 0, <list>)  halves.c:27",
  ]);
  expect(stdout).toMatch(/^ +2 .* PyTuple_SET_ITEM halves\.c:27$/m);
  expect(status).toBe(0);
});

test("caps the list, and still counts and times every call", async () => {
  const { calls, omitted, functions, sites } = await trace({
    ...calling("halves.halves(5000)"),
    limit: 10,
  });
  const total = (name: string) => functions.find((entry) => entry.name === name)!;
  expect([calls.length, omitted]).toEqual([
    10,
    functions.reduce((sum, entry) => sum + entry.calls, 0) - 10,
  ]);
  expect([total("halves").calls, total("PyList_Append").calls]).toEqual([1, 5000]);
  expect(total("PyList_Append").time).toBeGreaterThan(0);
  expect(total("halves").time).toBeGreaterThan(total("PyList_Append").time);
  expect(sites.find(({ name }) => name === "PyFloat_FromDouble")).toMatchObject({
    calls: 5000,
    location: { line: 13 },
  });
});

test("filters by a function of the C API", async () => {
  const { calls } = await trace({ ...HALVES, functions: ["PyFloat_FromDouble"] });
  expect(calls.map(({ args, result, depth }) => [args[0], result, depth])).toEqual([
    ["0", "0.0", 0],
    ["0.5", "0.5", 0],
    ["1", "1.0", 0],
  ]);
});

test("exports Chrome's trace events, each inside its parent", async () => {
  const { stdout } = await cextant(
    ["trace", "halves.c", "use.py", "--function", "halves", "--format", "chrome"],
    { cwd },
  );
  const [entry, ...inner] = JSON.parse(stdout).traceEvents;
  expect(entry).toMatchObject({ name: "halves", ph: "X", pid: 1, tid: 1 });
  expect(inner).toHaveLength(8);
  for (const { ts, dur } of inner) {
    expect(ts).toBeGreaterThanOrEqual(entry.ts);
    expect(ts + dur).toBeLessThanOrEqual(entry.ts + entry.dur + 1e-6);
  }
});

test("keeps the calls that led to a crash", async () => {
  const { calls, crash } = await trace({
    cwd,
    sources: ["rough.c"],
    code: "import rough; rough.leave()",
  });
  expect([calls.at(-1)!.name, calls.at(-1)!.result, crash!.reason]).toEqual([
    "leave",
    undefined,
    "exit",
  ]);
});
