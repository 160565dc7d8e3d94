// Headers that a native compiler has.
import { check } from "cextant";
import { describe, expect, test } from "vitest";
import { brief } from "../support/expectations.ts";
import { answerOf, fixture, FIXTURES, refusalOf } from "./support.ts";

describe.for(["SSE", "NEON"])("%s", (kind) => {
  const options = { cwd: FIXTURES, sources: ["vectors.c"] };
  const code = "import vectors; vectors.answer()";

  test("compiles for a source that includes its header", async () => {
    expect(await answerOf("vectors", { ...options, define: [kind] })).toBe("42");
    expect((await check({ ...options, code, define: [kind] })).findings).toEqual([]);
  });

  test("has its loads checked", async () => {
    const line = fixture("vectors.c").split(`// ${kind} loads`)[0].split("\n").length;
    const { findings } = await check({ ...options, code, define: [kind, "PAST=1"] });
    expect(findings.map(brief)).toEqual([`error out-of-bounds at line ${line}`]);
  });
});

test.for([
  ["omp.h", "#ifdef _OPENMP"],
  ["cpuid.h", "only those of SSE, AVX and NEON"],
  ["sys/epoll.h", "#ifndef __EMSCRIPTEN__"],
  ["pybind11/pybind11.h", "pip install --target .deps pybind11"],
  ["yaml.h", "add that library's sources to the inputs"],
])("a missing %s comes with advice", async ([header, advice]) => {
  const { message } = await refusalOf({
    sources: ["a.c"],
    files: { "a.c": `#include <${header}>` },
  });
  expect(message).toContain(advice);
});
