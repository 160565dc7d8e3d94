// Makes real calls in an unwatched interpreter, and compares what they do to counts with a table.
import { join } from "node:path";
import { run, type RunOptions } from "cextant";
import { expect } from "vitest";
import type { ApiEntry } from "../../src/checker/abi/api-table.ts";
import { ROOT } from "../support/paths.ts";

/** What one line of a file of calls did. A count is null where the object is immortal or missing. */
export interface Measurement {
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

const kindAt = (entry: ApiEntry, place: string) =>
  place === "result" ? entry.result : entry.parameters[Number(place)].kind;

/** The places of an entry that say more than "it leaves the count alone". */
const claimsOf = (entry: ApiEntry) =>
  ["result", ...entry.parameters.map((_, index) => String(index))].filter(
    (place) => kindAt(entry, place) in GIVEN || TAKING.includes(kindAt(entry, place)),
  );

export function disagreements(
  { name, failed, taken, given }: Measurement,
  entry: ApiEntry,
): string[] {
  const takes = (kind: string) => Number(TAKING.includes(kind) && !(failed && kind === "steal-ok"));
  const compare = (counts: Measurement["taken"], verb: string, wanted: (kind: string) => number) =>
    Object.entries(counts)
      .filter(([place, count]) => count !== null && count !== wanted(kindAt(entry, place)))
      .map(([place, count]) => `${name} ${verb} ${count} at ${place}: ${kindAt(entry, place)}`);
  return [...compare(taken, "takes", takes), ...compare(given, "gives", (kind) => GIVEN[kind])];
}

export function isMeasured(entry: ApiEntry, measurements: Measurement[]): boolean {
  const places = measurements
    .filter(({ name }) => name === entry.name)
    .flatMap(({ taken, given }) => [...Object.entries(taken), ...Object.entries(given)])
    .flatMap(([place, count]) => (count === null ? [] : [place]));
  return claimsOf(entry).every((place) => places.includes(place));
}

/** Whether it steals, lends or has an out-parameter. */
export const isSpecial = (entry: ApiEntry) =>
  claimsOf(entry).some((place) => kindAt(entry, place) !== "new");

/** `args` name the file of calls, and the modules with its vocabulary. */
export async function measure(
  entries: (ApiEntry & { returns: boolean; slot?: number })[],
  { args = [], ...options }: Partial<RunOptions>,
): Promise<Measurement[]> {
  // The script needs to know what is safe to release. No count that it reports is taken from this.
  const shapes = entries.map(({ name, parameters, result, returns, slot }) => [
    name,
    { parameters: parameters.map(({ kind }) => kind), result, returns, slot },
  ]);
  const { exitCode, stdout, stderr, crash } = await run({
    cwd: join(ROOT, "tests/fixtures/table"),
    sources: ["probe.c"],
    script: "measure.py",
    args: [JSON.stringify(Object.fromEntries(shapes)), ...args],
    ...options,
  });
  const lines = stdout.trimEnd().split("\n");
  expect(exitCode, `after ${lines.at(-1)}: ${crash?.message ?? stderr}`).toBe(0);
  return lines.map((line) => JSON.parse(line) as Measurement);
}
