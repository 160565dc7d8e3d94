import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { check, type Finding } from "cextant";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { ITEMS, moduleOf, programs, type Statement } from "./programs.ts";

const FIXTURES = join(ROOT, "tests/fixtures");
const COUNT = 100;
const samples = fc.sample(programs, { seed: 1913, numRuns: COUNT, unbiased: true });

const ALL = samples.map((_, index) => index);

/** Calls each group of functions in a run of its own. A run that a finding stops is taken up again. */
async function checkAll(bodies: Statement[][], groups: number[][]) {
  const { source, starts } = moduleOf(bodies);
  const cwd = scratchFolder({ "generated.c": source });
  cpSync(join(FIXTURES, "programs"), cwd, { recursive: true });
  cpSync(join(FIXTURES, "check/fixture.h"), join(cwd, "fixture.h"));
  cpSync(join(FIXTURES, "checker/audit.c"), join(cwd, "audit.c"));
  const sources = ["generated.c", "audit.c"];
  const findings: Finding[] = [];
  for (const waiting of groups.map((group) => [...group])) {
    while (waiting.length > 0) {
      const args = [ITEMS, ...waiting].map(String);
      const result = await check({ cwd, sources, script: "call_each.py", args });
      const called = result.stdout.split("\n").length - 1;
      expect(result.stderr).not.toContain("AssertionError");
      expect(called, result.stderr).toBeGreaterThan(0);
      expect(result.exitCode === 0 || result.findings.length > 0, result.stderr).toBe(true);
      findings.push(...result.findings);
      waiting.splice(0, called);
    }
  }
  return { findings, starts };
}

test("generated correct functions have no finding", async () => {
  const { findings } = await checkAll(
    samples.map(({ correct }) => correct),
    [ALL],
  );
  expect(findings.map(({ location, message }) => `${location.function}: ${message}`)).toEqual([]);
});

test("with one increment or decrement dropped or added, each has just that finding", async () => {
  const mutants = samples.map(({ mutant }) => mutant);
  // Passing on a dead object stops a run, and a run that was cut short cannot prove every leak.
  const { findings, starts } = await checkAll(
    mutants.map(({ statements }) => statements),
    [1, -1].map((error) => ALL.filter((index) => mutants[index].error === error)),
  );
  const wrong = mutants.flatMap(({ statements, object, error }, index) => {
    const own = findings.filter(({ location }) => location.function === `f${index}`);
    // References to one object are alike, so any line that gains one, or gives one up, may be blamed.
    // A count too low can also free an object that only the function held, which a later line uses.
    const isRight = own.map(({ kind, location }) => {
      const blamed = statements[location.line - starts[index]];
      if (kind === "use-after-free")
        return error < 0 && object >= ITEMS && [blamed.object, blamed.into].includes(object);
      if (blamed?.object !== object) return false;
      if (error > 0) return kind === "reference-leak" && blamed.effect === "gain";
      return kind === "over-release" && blamed.effect === "give";
    });
    if (isRight.length === 1 && isRight[0]) return [];
    const listing = statements.map(({ code }, at) => `${starts[index] + at} ${code}`);
    const found = own.map(({ kind, location, message }) => `${location.line} ${kind}: ${message}`);
    return [[`f${index} is off by ${error} for object ${object}`, ...listing, ...found].join("\n")];
  });
  expect(wrong.length, wrong.slice(0, 5).join("\n\n")).toBe(0);
  expect(findings).toHaveLength(COUNT);
});

test("a correct container has no finding, however its shared items are moved about", async () => {
  const cwd = join(FIXTURES, "checker");
  for (let seed = 0; seed < 150; seed++) {
    const options = {
      cwd,
      sources: ["shelf.c", "audit.c"],
      script: "shuffle_shelves.py",
      args: [`${seed}`],
    };
    const { findings, stderr } = await check(options);
    expect({ seed, findings, stderr }).toEqual({ seed, findings: [], stderr: "" });
  }
});

test("the references that a container really holds lie within the ledger's bounds", async () => {
  // All but `park`, whose references the script cannot count.
  const methods = readFileSync(join(FIXTURES, "checker/shelf.c"), "utf8")
    .match(/(?<=^METHOD\()\w+/gm)!
    .filter((name) => name !== "park");
  const step = fc.tuple(
    fc.constantFrom(...methods, "push", "push_front", "push"),
    fc.nat(1),
    fc.nat(4),
  );
  const options = {
    cwd: join(FIXTURES, "checker"),
    sources: ["shelf.c", "audit.c"],
    script: "count_shelves.py",
  };
  const holds = fc.asyncProperty(fc.array(step, { maxLength: 60, size: "max" }), async (steps) => {
    const args = steps.map((parts) => parts.join(":"));
    const { findings, stderr } = await check({ ...options, args });
    expect({ findings, stderr }).toEqual({ findings: [], stderr: "" });
  });
  await fc.assert(holds, { seed: 7, numRuns: 100 });
});
