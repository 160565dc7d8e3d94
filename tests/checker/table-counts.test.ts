// Makes real calls in an unwatched interpreter, and compares what they do to counts with the table.
import { join } from "node:path";
import { run } from "cextant";
import { beforeAll, expect, test } from "vitest";
import type { ApiEntry } from "../../src/checker/abi/api-table.ts";
import { ROOT } from "../support/paths.ts";
import { exportedFunctions, TABLE } from "./table.ts";

/** What one line of calls.txt did. A count is null where the object is immortal or missing. */
interface Measurement {
  name: string;
  failed: boolean;
  /** By parameter: how many of the caller's references the call took. */
  taken: Record<string, number | null>;
  /** By parameter, or "result": how many references the caller got. */
  given: Record<string, number | null>;
}

const GIVEN: Record<string, number> = {
  new: 1,
  "out-new": 1,
  "out-new-ok": 1,
  converted: 1,
  replace: 1,
  "replace-ok": 1,
  "view-fill": 1,
  borrowed: 0,
  "out-borrowed": 0,
  "out-objs...": 0,
};
const TAKING = ["steal", "steal-ok", "replace", "replace-ok", "view-release"];

/** Entries beyond plain `new` whose ownership no call here can show. */
const UNMEASURED: Record<string, string> = {
  Py_GetConstantBorrowed: "every constant is immortal",
  _PyUnicode_FromId: "its strings are immortal",
  PyUnicode_InternImmortal: "it makes the string immortal",
  _PyUnicode_InternImmortal: "it makes the string immortal",
};

const kindAt = (entry: ApiEntry, place: string) =>
  place === "result" ? entry.result : entry.parameters[Number(place)].kind;

/** The places of an entry that say more than "it leaves the count alone". */
const claimsOf = (entry: ApiEntry) =>
  ["result", ...entry.parameters.map((_, index) => String(index))].filter(
    (place) => kindAt(entry, place) in GIVEN || TAKING.includes(kindAt(entry, place)),
  );

function disagreements({ name, failed, taken, given }: Measurement, entry: ApiEntry): string[] {
  const takes = (kind: string) => Number(TAKING.includes(kind) && !(failed && kind === "steal-ok"));
  const compare = (counts: Measurement["taken"], verb: string, wanted: (kind: string) => number) =>
    Object.entries(counts)
      .filter(([place, count]) => count !== null && count !== wanted(kindAt(entry, place)))
      .map(([place, count]) => `${name} ${verb} ${count} at ${place}: ${kindAt(entry, place)}`);
  return [...compare(taken, "takes", takes), ...compare(given, "gives", (kind) => GIVEN[kind])];
}

let measurements: Measurement[];

const measuredPlaces = (wanted: string) =>
  measurements
    .filter(({ name }) => name === wanted)
    .flatMap(({ taken, given }) => [...Object.entries(taken), ...Object.entries(given)])
    .flatMap(([place, count]) => (count === null ? [] : [place]));

const isMeasured = (entry: ApiEntry) =>
  claimsOf(entry).every((place) => measuredPlaces(entry.name).includes(place));

beforeAll(async () => {
  const exported = exportedFunctions();
  // The script needs to know what is safe to release. No count that it reports is taken from this.
  const shapes = [...TABLE.values()].map(({ name, parameters, result }) => [
    name,
    {
      parameters: parameters.map(({ kind }) => kind),
      result,
      returns: (exported.get(name)?.result ?? "void") !== "void",
    },
  ]);
  const { exitCode, stdout, stderr, crash } = await run({
    cwd: join(ROOT, "tests/fixtures/table"),
    sources: ["probe.c"],
    script: "measure.py",
    args: [JSON.stringify(Object.fromEntries(shapes))],
  });
  const lines = stdout.trimEnd().split("\n");
  expect(exitCode, `after ${lines.at(-1)}: ${crash?.message ?? stderr}`).toBe(0);
  measurements = lines.map((line) => JSON.parse(line) as Measurement);
});

test("real calls change counts as the table says", () => {
  expect(measurements.flatMap((each) => disagreements(each, TABLE.get(each.name)!))).toEqual([]);
});

test("every entry that steals, lends or has an out-parameter is measured", () => {
  const special = [...TABLE.values()].filter((entry) =>
    claimsOf(entry).some((place) => kindAt(entry, place) !== "new"),
  );
  const absent = special.filter((entry) => !isMeasured(entry)).map(({ name }) => name);
  expect(absent.sort()).toEqual(Object.keys(UNMEASURED).sort());
});

test("most entries that return a new reference are measured", () => {
  const entries = [...TABLE.values()].filter(({ result }) => result === "new");
  expect(entries.filter(isMeasured).length / entries.length).toBeGreaterThan(0.7);
});

test("a call that steals only on success is told from one that always does", () => {
  const afterFailure = (wanted: string) =>
    measurements.find(({ name, failed }) => name === wanted && failed)?.taken[2];
  expect(["PyModule_AddObject", "PyModule_Add"].map(afterFailure)).toEqual([0, 1]);
});
