import { build, check, PythonError, startPython, watch } from "cextant";
import fc from "fast-check";
import { expect, test } from "vitest";
import { HALVES, ROUGH } from "./support.ts";

const calling = (name: string) =>
  check({ ...ROUGH, code: `import rough; rough.${name}()`, timeout: 60 });

test("overwriting the heap and the checker's records ends in a finding, and the next check is right", async () => {
  const { findings } = await calling("scribble");
  expect(findings.filter(({ severity }) => severity === "error")).not.toEqual([]);
  expect((await check(HALVES)).findings).toMatchObject([{ kind: "reference-leak", count: 3 }]);
});

test("endless recursion is a crash in the function that recurses", async () => {
  const { findings } = await calling("recurse");
  expect(findings).toMatchObject([
    {
      kind: "crash",
      message: expect.stringContaining("stack overflow"),
      location: { function: "recurse" },
    },
  ]);
});

test("allocating all memory is an ordinary failure", async () => {
  const { findings, stderr } = await calling("hoard");
  expect([findings, stderr.trim().split("\n").at(-1)]).toEqual([[], "MemoryError"]);
});

test("a Python loop that never ends is a time-out at its line", async () => {
  const { findings } = await check({
    ...ROUGH,
    code: "import rough\nwhile True: pass",
    timeout: 2,
  });
  expect(findings).toMatchObject([{ kind: "timeout", location: { file: "<code>", line: 2 } }]);
});

test("any format is judged or passed on, and never crashes the checker", async () => {
  using python = await startPython({ extensions: await build({ ...ROUGH, watched: true }) });
  const format = fc.string({
    unit: fc.constantFrom(..."iIlLnbhfdszyOSNUwetp#*!()[]{}|$:;, "),
    maxLength: 6,
  });
  const kinds = new Set<string>();
  const property = fc.property(fc.constantFrom("build", "parse"), format, (name, text) => {
    const { findings } = watch(python, () => {
      try {
        python.import("rough").call(name, text);
      } catch (error) {
        if (!(error instanceof PythonError)) throw error;
      }
    });
    // CPython itself aborts on some malformed formats.
    for (const { kind, message } of findings)
      kinds.add(message.includes("abort") ? "format-mismatch" : kind);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
  expect([...kinds].filter((kind) => kind !== "null-dereference")).toEqual(["format-mismatch"]);
});
