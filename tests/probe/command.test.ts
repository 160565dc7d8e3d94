import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { inTerminal } from "../support/terminal.ts";
import { FOLDER, INCLUDE } from "./support.ts";

const copyOf = (path: string, more: Record<string, string> = {}) =>
  scratchFolder({ "spam.c": readFileSync(path, "utf8"), ...more });

const records = (cwd: string, tag: string) =>
  readFileSync(join(cwd, "lines.info"), "utf8")
    .split("\n")
    .filter((line) => line.startsWith(`${tag}:`));

test("it prints each script and what it did not reach, and saves without overwriting", async () => {
  const cwd = copyOf(join(FOLDER, "narrow.c"), { "bugs/spam-30-crash.py": "mine" });
  const words = ["probe", "spam.c", "-I", INCLUDE, "--runs", "300", "--only", "narrow.share"];
  const { status, stdout } = await cextant(
    [...words, "--save", "bugs", "--coverage", "lines.info"],
    { cwd },
  );
  expect(status).toBe(1);
  expect(stdout).toMatch(/= reproducer\.py:\n +import narrow\n +narrow\.share\(0\)\n/);
  expect(stdout).toContain("Probed in 300 runs with seed 1: reached ");
  expect(stdout).toContain(
    "never called in spam.c: last_cell\n  not reached in spam.c: lines 8-20",
  );
  expect(readdirSync(join(cwd, "bugs"))).toEqual(["spam-30-crash-2.py", "spam-30-crash.py"]);
  expect(readFileSync(join(cwd, "bugs/spam-30-crash.py"), "utf8")).toBe("mine");
  expect(readFileSync(join(cwd, "bugs/spam-30-crash-2.py"), "utf8")).toBe(
    "import narrow\nnarrow.share(0)\n",
  );
  expect(records(cwd, "FNDA")).toEqual([
    "FNDA:0,last_cell",
    "FNDA:1,share",
    "FNDA:1,PyInit_narrow",
  ]);

  const json = JSON.parse((await cextant([...words, "--format", "json"], { cwd })).stdout);
  expect(json).toMatchObject({
    version: 1,
    probe: { seed: 1, runs: 300 },
    findings: [{ reproducer: "import narrow\nnarrow.share(0)\n" }],
  });
  const sarif = JSON.parse((await cextant([...words, "--format", "sarif"], { cwd })).stdout);
  expect(sarif.runs[0].results[0].message.text).toContain("narrow.share(0)");
});

test("the command that it gives for a forced failure works", async () => {
  const cwd = copyOf(join(ROOT, "cextensions/capsules/mistakes/pointer_lost_on_failure.c"));
  const { stdout } = await cextant(
    ["probe", "spam.c", "--runs", "300", "--faults", "--save", "bugs"],
    { cwd },
  );
  const again = await cextant(/replay: cextant (.*)/.exec(stdout)![1].split(" "), { cwd });
  expect(again.stdout).toContain("error[memory-leak]");
});

test("check writes how often each line ran, error paths included", async () => {
  const cwd = copyOf(join(FOLDER, "mischief.c"));
  const code = "import mischief; mischief.count_true([1, 0, 1]); mischief.with_hash(1)";
  const words = [
    "check",
    "spam.c",
    "-I",
    INCLUDE,
    "-DFIXED",
    "-c",
    code,
    "--coverage",
    "lines.info",
  ];
  const lineOf = (text: string) =>
    readFileSync(join(cwd, "spam.c"), "utf8")
      .split("\n")
      .findIndex((line) => line.includes(text)) + 1;
  expect((await cextant(words, { cwd })).status).toBe(0);
  expect(records(cwd, "SF")).toEqual(["SF:spam.c"]);
  expect(records(cwd, "DA")).toEqual(
    expect.arrayContaining([
      `DA:${lineOf("count += truth")},3`,
      `DA:${lineOf("Py_DECREF(extra)")},0`,
    ]),
  );
  await cextant([...words, "--faults"], { cwd });
  expect(records(cwd, "DA")).toContain(`DA:${lineOf("(extra == NULL)") + 1},1`);
  expect((await cextant([...words.slice(0, -1), "spam.c"], { cwd })).stderr).toContain(
    "not overwritten",
  );
});

test("a terminal shows a live line, and Ctrl-C prints what has been found", async (context) => {
  const terminal = inTerminal(context, ["probe", "narrow.c", "-I", INCLUDE, "--time", "600"], {
    cwd: FOLDER,
  });
  await terminal.waitFor(/Probing: \d+ runs, \d+ of \d+ lines, [12] findings?/);
  terminal.press("C-c");
  await terminal.waitFor(/error\[crash\][^]*until it was stopped[^]*status 1/);
});
