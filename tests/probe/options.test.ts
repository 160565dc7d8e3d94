import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { probe, UsageError } from "cextant";
import { assertFinding, assertNoFindings } from "cextant/testing";
import { expect, test } from "vitest";
import { brief } from "../support/expectations.ts";
import { formatSample, scratchFolder } from "../support/paths.ts";
import { expectedIn, optionsFor, probeFixture } from "./support.ts";

const CORPUS = "cextant-corpus.json";

test("a seed gives one report, however many workers there are", async () => {
  const run = (jobs: number, seed: number) =>
    probeFixture("mischief.c", { jobs, seed, runs: 2000 });
  const first = await run(1, 7);
  expect(await run(2, 7)).toEqual(first);
  expect((await run(1, 8)).probe.calls).not.toBe(first.probe.calls);
});

test("only and skip choose by dotted names, and the matchers take the result", async () => {
  const called = async (only: string[], skip: string[] = []) => {
    const result = await probeFixture("objects.c", { only, skip, runs: 800 });
    return { result, reached: result.probe.files[0].functions.reached };
  };
  const punch = await called(["objects.pun*"]);
  assertFinding(punch.result, { kind: "out-of-bounds", function: "punch" });
  const middle = await called(["objects.Row.middle"], ["*.__new__"]);
  assertNoFindings(middle.result);
  expect(middle.reached.filter((name) => /^(?:first|middle|last|issue|punch)$/.test(name))).toEqual(
    ["middle"],
  );
  const rest = await called([], ["objects.Row", "objects.punch"]);
  expect(rest.reached).toContain("issue");
  expect(rest.reached.filter((name) => /^(?:row_|punch)/.test(name))).toEqual([]);
});

test("a pattern that matches nothing is an error", async () => {
  await expect(probeFixture("narrow.c", { only: ["share"] })).rejects.toThrow(
    /nothing that can be probed is called share.*narrow\./,
  );
});

test("shards together have every finding", async () => {
  const parts = [];
  for (const index of [1, 2])
    parts.push(await probeFixture("narrow.c", { shard: { index, count: 2 }, runs: 1500 }));
  const all = new Set(parts.flatMap(({ findings }) => findings.map(brief)));
  expect([...all].sort()).toEqual(expectedIn("narrow.c").sort());
});

test("a corpus carries what was learnt, and leaves other files alone", async () => {
  const corpus = scratchFolder({ "notes.txt": "mine" });
  await probeFixture("vault.c", { corpus, script: "use_vault.py", runs: 3000 });
  const { findings } = await probeFixture("vault.c", { corpus, runs: 400 });
  expect(findings.map(brief)).toEqual(expectedIn("vault.c"));
  // A probe of something else has no use for these programs, and keeps them.
  await probeFixture("vault.c", { corpus, runs: 50, only: ["vault.Vault.__new__"] });
  expect(readFileSync(join(corpus, CORPUS), "utf8")).toContain("correct horse");
  expect(readdirSync(corpus).sort()).toEqual([CORPUS, "notes.txt"]);
});

test("a corpus of version 1 opens", async () => {
  const corpus = scratchFolder({ [CORPUS]: formatSample("corpus-v1.json") });
  const { findings } = await probeFixture("vault.c", { corpus, runs: 400 });
  expect(findings.map(brief)).toEqual(expectedIn("vault.c"));
});

test.for([
  ["my notes", /is not a corpus/],
  ['{"format":"cextant-corpus","version":2,"programs":[]}', /version 2/],
  [
    '{"format":"cextant-corpus","version":1,"programs":[[{"kind":"name","text":"x; y()","parts":[]}]]}',
    /damaged/,
  ],
] as [string, RegExp][])(
  "%s is refused as a corpus, and left as it is",
  async ([text, problem]) => {
    const corpus = scratchFolder();
    writeFileSync(join(corpus, CORPUS), text);
    await expect(probeFixture("vault.c", { corpus })).rejects.toThrow(problem);
    expect(readFileSync(join(corpus, CORPUS), "utf8")).toBe(text);
  },
);

test.for([
  { runs: 0 },
  { seed: -1 },
  { time: 0 },
  { jobs: 0 },
  { sources: [] },
  { script: "missing.py" },
])("%j is wrong usage", async (options) => {
  const corpus = join(scratchFolder(), "corpus");
  await expect(probeFixture("vault.c", { ...options, corpus })).rejects.toThrow(UsageError);
  expect(existsSync(corpus)).toBe(false);
});

test("a module that cannot be imported fails the probe, with its traceback", async () => {
  const warnings: (string | undefined)[] = [];
  const result = await probe({
    ...optionsFor("narrow.c"),
    names: ["broken.narrow"],
    files: { "broken/__init__.py": "1 / 0" },
    onWarning: ({ excerpt }) => warnings.push(excerpt),
  });
  expect(result).toMatchObject({ exitCode: 1, probe: { runs: 0, lines: { reached: 0 } } });
  expect(warnings).toEqual([expect.stringContaining("ZeroDivisionError")]);
});

test("a module that crashes any collection still gets its finding", async () => {
  const warnings: string[] = [];
  const result = await probeFixture("frail.c", {
    onWarning: ({ message }) => warnings.push(message),
  });
  expect(result.findings.map(brief)).toEqual(expectedIn("frail.c"));
  expect(warnings).toEqual([expect.stringContaining("nothing could be called")]);
});
