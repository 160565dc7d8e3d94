import { beforeAll, expect, test } from "vitest";
import { disagreements, isMeasured, isSpecial, measure, type Measurement } from "./measuring.ts";
import { exportedFunctions, TABLE } from "./table.ts";

/** Entries beyond plain `new` whose ownership no call here can show. */
const UNMEASURED: Record<string, string> = {
  Py_GetConstantBorrowed: "every constant is immortal",
  _PyUnicode_FromId: "its strings are immortal",
  PyUnicode_InternImmortal: "it makes the string immortal",
  _PyUnicode_InternImmortal: "it makes the string immortal",
};

let measurements: Measurement[];

beforeAll(async () => {
  const exported = exportedFunctions();
  const entries = [...TABLE.values()].map((entry) => ({
    ...entry,
    returns: (exported.get(entry.name)?.result ?? "void") !== "void",
  }));
  measurements = await measure(entries, { args: ["calls.txt"] });
});

test("real calls change counts as the table says", () => {
  expect(measurements.flatMap((each) => disagreements(each, TABLE.get(each.name)!))).toEqual([]);
});

test("every entry that steals, lends or has an out-parameter is measured", () => {
  const special = [...TABLE.values()].filter(isSpecial);
  const absent = special
    .filter((entry) => !isMeasured(entry, measurements))
    .map(({ name }) => name);
  expect(absent.sort()).toEqual(Object.keys(UNMEASURED).sort());
});

test("most entries that return a new reference are measured", () => {
  const entries = [...TABLE.values()].filter(({ result }) => result === "new");
  expect(
    entries.filter((entry) => isMeasured(entry, measurements)).length / entries.length,
  ).toBeGreaterThan(0.7);
});

test("a call that steals only on success is told from one that always does", () => {
  const afterFailure = (wanted: string) =>
    measurements.find(({ name, failed }) => name === wanted && failed)?.taken[2];
  expect(["PyModule_AddObject", "PyModule_Add"].map(afterFailure)).toEqual([0, 1]);
});
