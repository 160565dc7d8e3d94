// What a probe finds with no script, and what it leaves alone.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { check, probe } from "cextant";
import { expect, test } from "vitest";
import { brief } from "../support/expectations.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import {
  expectedIn,
  expectReproducible,
  FOLDER,
  INCLUDE,
  optionsFor,
  probeFixture,
} from "./support.ts";

const RUNS = { "gates.c": 14_000, "objects.c": 4000, "mischief.c": 4000, "narrow.c": 2000 };

test.for(Object.entries(RUNS))(
  "each mistake of %s is found, with a script",
  async ([source, runs]) => {
    const options = optionsFor(source, { runs });
    const result = await probe(options);
    expect(result.findings.map(brief)).toEqual(expectedIn(source));
    expect(result.probe).toMatchObject({ runs, ended: "runs", unconfirmed: 0 });
    await expectReproducible(result, options);
  },
);

test.for(["objects.c", "mischief.c"])(
  "the corrected %s has no finding, with forced failures too",
  async (source) => {
    const { findings, probe, coverage } = await probeFixture(source, {
      define: ["FIXED"],
      faults: true,
    });
    expect(findings.map(({ reproducer }) => reproducer)).toEqual([]);
    expect(probe.lines.unreached).toBe(0);
    expect(coverage!.attempts).toBeGreaterThan(0);
  },
);

test("methods that trip on one unset field are one finding", async () => {
  const { findings } = await probeFixture("objects.c", { only: ["objects.Row"], runs: 1500 });
  const [unset, ...others] = findings.filter(({ kind }) => kind === "null-dereference");
  expect(others).toEqual([]);
  expect(unset.reproducer).toBe(
    "import objects\nrow = objects.Row.__new__(objects.Row)\nrow.first()\n",
  );
  const same = unset.related.filter(({ message }) => message.startsWith("for the same reason"));
  expect(same.map((step) => step.function)).toEqual(["middle", "last"]);
});

test("loops, sleep, exit, huge sizes and addresses are no findings, and no file changes", async () => {
  const source = readFileSync(join(FOLDER, "hazards.c"), "utf8");
  const cwd = scratchFolder({ "hazards.c": source, "notes.txt": "mine" });
  const result = await probeFixture("hazards.c", { cwd, runs: 1200 });
  expect(result.findings.map(({ reproducer }) => reproducer)).toEqual([]);
  expect(result.probe.functions.unreached).toBe(0);
  expect(result.probe.cutShort).toContain("hazards.serve_for_ever");
  expect(readFileSync(join(cwd, "notes.txt"), "utf8")).toBe("mine");
  expect(readFileSync(join(cwd, "hazards.c"), "utf8")).toBe(source);
});

test("what the caller is meant to end is no leak, but what a deallocator forgets is", async () => {
  const { findings, probe } = await probeFixture("pairs.c", { runs: 1500 });
  expect(findings.map(brief)).toEqual(expectedIn("pairs.c"));
  expect(probe.functions.unreached).toBe(0);
});

test("made-up programs get no socket, though a user's own program does", async () => {
  const own = await check({ ...optionsFor("dialler.c"), code: "import dialler; dialler.dial()" });
  expect(own.findings).toMatchObject([{ kind: "reference-leak" }]);
  const result = await probeFixture("dialler.c", { runs: 200 });
  expect(result).toMatchObject({ findings: [], probe: { functions: { unreached: 0 } } });
});

test("a program supplies what no search could invent, and the probe goes on from there", async () => {
  expect((await probeFixture("vault.c", { runs: 1500 })).findings).toEqual([]);
  const options = optionsFor("vault.c", { script: "use_vault.py", runs: 3000 });
  const result = await probe(options);
  expect(result).toMatchObject({ stdout: "1\n", exitCode: 0 });
  expect(result.findings.map(brief)).toEqual(expectedIn("vault.c"));
  expect(result.findings[0].reproducer).toBe(
    'import vault\nobj = vault.Vault("correct horse")\nobj.fetch(3)\n',
  );
});

test("a broken error path is found only by forcing failures, and can be replayed", async () => {
  const source = join(ROOT, "cextensions/capsules/mistakes/pointer_lost_on_failure.c");
  expect((await probeFixture(source, { runs: 500 })).findings).toEqual([]);
  const options = optionsFor(source, { runs: 500, faults: true });
  const result = await probe(options);
  expect(result.findings).toMatchObject([
    { kind: "memory-leak", fault: { call: "PyCapsule_New" } },
  ]);
  await expectReproducible(result, options);
});

test("a module's state is checked by letting the module die", async () => {
  const options = optionsFor(join(INCLUDE, "module-state/fail/state_without_free.c"));
  const result = await probe(options);
  expect(result.findings).toMatchObject([{ kind: "reference-leak" }]);
  await expectReproducible(result, options);
});

test("it ends by itself on a correct example", async () => {
  const result = await probe({ sources: [join(ROOT, "cextensions/listops/listops.c")] });
  expect(result).toMatchObject({
    findings: [],
    probe: { ended: "exhausted", functions: { unreached: 0 } },
  });
});

test("C++ that throws from its handlers is probed to each line", async () => {
  const { findings, probe } = await probeFixture("rethrows.cpp", { runs: 500 });
  expect(findings).toEqual([]);
  expect(probe.lines.reached).toBeGreaterThanOrEqual(8);
});
