import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { execute } from "../support/command.ts";
import { copyOfRepository, ROOT } from "../support/paths.ts";

const RECORD = "tests/surface/record.txt";
type Edit = [file: string, from: string | RegExp, to: string];

const surface = (cwd: string, ...words: string[]) =>
  execute(process.execPath, ["scripts/surface.js", ...words], { cwd });
const recordIn = (folder: string) => readFileSync(join(folder, RECORD), "utf8");

/** A copy of the built package, with these changes to the files in dist/. */
function changed(...edits: Edit[]): string {
  const folder = copyOfRepository(RECORD);
  for (const [file, from, to] of edits) {
    const path = join(folder, "dist", file);
    const text = readFileSync(path, "utf8");
    expect(text).toMatch(from);
    writeFileSync(path, text.replace(from, to));
  }
  return folder;
}

test("the public surface is as recorded", async () => {
  const { status, stderr } = await surface(ROOT, "--check");
  expect(status, stderr).toBe(0);
});

test("each removal or change is named as a break, and cannot be recorded", async () => {
  const folder = changed(
    ["index.d.ts", "export { inspect }", "export type { inspect }"],
    ["jobs/controls.d.ts", "signal?: AbortSignal;", ""],
    ["jobs/options.d.ts", "limit?: number;", "limit?: number; depth: number;"],
    ["runtime/host/handle.d.ts", "clone(): Handle;", ""],
    ["runtime/host/handle.d.ts", "repr(): string;", "repr(): string | null;"],
    ["runtime/errors.d.ts", '"abort" | ', ""],
    ["testing/vitest.d.ts", "count: number", "count: string"],
    ["cli/findings.js", '"--strict"', '"--pedantic"'],
    ["cli/findings.js", '"sarif", ', ""],
    ["cli/commands/playground.js", "8313", "8314"],
    ["cli/exit.js", "usage: 2", "usage: 64"],
  );
  const { status, stderr } = await surface(folder, "--check");
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^The public surface is broken/)]);
  expect(stderr.split("\n")).toEqual(
    expect.arrayContaining([
      '- [import "cextant"] inspect: (InspectOptions) => Promise<Inspection>',
      '- [import "cextant"] CheckOptions.signal?: AbortSignal',
      '- [import "cextant"] trace(#1) requires no field',
      '+ [import "cextant"] trace(#1) requires depth',
      '- [import "cextant"] Handle.clone: () => Handle',
      '- [import "cextant"] Handle.repr: () => string',
      '- [import "cextant"] Crash.reason | "abort"',
      '- [import "cextant/vitest"] "vitest".Matchers.toHaveRefcount: (number) => void',
      "- [$ cextant check] --strict",
      '- [$ cextant check] --format | "sarif"',
      "- [$ cextant playground] --port defaults to 8313",
      "- [$ cextant] exit status 2: usage",
    ]),
  );
  expect(await surface(folder)).toMatchObject({ status: 1, stderr });
  expect(recordIn(folder)).toBe(recordIn(ROOT));
});

test("additions fail only until they are recorded", async () => {
  const folder = changed(
    ["checker/findings/findings.d.ts", '"crash", ', '"crash", "made-up", '],
    ["jobs/options.d.ts", "limit?: number;", "limit?: number; depth?: number;"],
    ["runtime/host/handle.d.ts", "repr()", "repr(width?: number)"],
    ["cli/findings.js", '"sarif", ', '"sarif", "xml", '],
  );
  const { status, stderr } = await surface(folder, "--check");
  expect(status).toBe(1);
  expect(stderr.trimEnd().split("\n")).toEqual([
    expect.stringMatching(/has grown.*npm run surface/),
    '+ [import "cextant"] FindingKind | "made-up"',
    '+ [import "cextant"] Handle.repr(#1)?: number',
    '+ [import "cextant"] TraceOptions.depth?: number',
    '+ [$ cextant probe] --format | "xml"',
    '+ [$ cextant check] --format | "xml"',
  ]);
  expect((await surface(folder)).status).toBe(0);
  expect(await surface(folder, "--check")).toMatchObject({ status: 0, stderr: "" });
});

test("moving a declaration, or renaming one that is not exported, changes nothing", async () => {
  const folder = changed(
    ["jobs/controls.d.ts", /JobControls/g, "Renamed"],
    ["jobs/options.d.ts", /JobControls/g, "Renamed"],
    ["jobs/options.d.ts", "./controls.", "./moved."],
  );
  renameSync(join(folder, "dist/jobs/controls.d.ts"), join(folder, "dist/jobs/moved.d.ts"));
  expect(await surface(folder, "--check")).toMatchObject({ status: 0, stderr: "" });
});
