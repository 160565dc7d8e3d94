import { spawn } from "node:child_process";
import { cpSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cextant, MAIN } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";

const WAITING = /Ended with status (\d)\. Waiting/;

function watching(files: Record<string, string>, ...args: string[]) {
  const cwd = scratchFolder({ "include/answer.h": "#define TENS 4", ...files });
  cpSync(join(ROOT, "tests/fixtures/installed/vite-app/answer.c"), join(cwd, "answer.c"));
  const flags = ["-Iinclude", "-DUNITS=2", "--watch"];
  const env = { ...process.env, NO_COLOR: "1" };
  const child = spawn(process.execPath, [MAIN, ...args, ...flags], { cwd, env });
  const closed = new Promise((resolve) => child.on("close", resolve));
  onTestFinished(async () => void (child.kill(), await closed));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  return {
    cwd,
    /** As editors do it, by replacing the file. */
    save(name: string, text: string) {
      writeFileSync(join(cwd, `${name}~`), text);
      renameSync(join(cwd, `${name}~`), join(cwd, name));
    },
    /** Gives what was printed since the last time. */
    async until(pattern: RegExp) {
      await expect.poll(() => output, { timeout: 120_000 }).toMatch(pattern);
      const seen = output;
      output = "";
      return seen;
    },
  };
}

test("run follows headers and imported files, outlives errors, and restarts in mid-run", async () => {
  const { save, until } = watching(
    {
      "include/answer.h": "#define TENS )",
      "use.py": "import answer, lib.word\nprint(lib.word.text, answer.value)",
      "lib/word.py": "text = 'first'",
    },
    ...["run", "answer.c", "use.py"],
  );
  expect(await until(WAITING)).toMatch(/answer\.c:\d+:\d+: error[^]*status 2/);
  save("include/answer.h", "#define TENS 5");
  expect(await until(WAITING)).toContain("first 52");
  save("lib/word.py", "print('looping')\nwhile True: pass");
  await until(/looping/);
  save("lib/word.py", "text = 'again'");
  expect(await until(WAITING)).toMatch(/word\.py changed[^]*again 52[^]*status 0/);
});

test("check reports afresh after a source is saved", async () => {
  const { cwd, save, until } = watching({}, "check", "answer.c", "-c", "import answer");
  expect(await until(WAITING)).toContain("No findings");
  const source = readFileSync(join(cwd, "answer.c"), "utf8");
  save("answer.c", source.replace("return module;", "PyList_New(0); return module;"));
  expect(await until(WAITING)).toMatch(/reference-leak[^]*status 1/);
});

test("build writes again, and takes in a file that is new in a folder", async () => {
  const { cwd, save, until } = watching({}, "build", ".");
  const built = join(cwd, (await until(WAITING)).match(/^answer\..*\.so/m)![0]);
  expect(readFileSync(built).includes("helper")).toBe(false);
  save("helper.c", "int helper;");
  await until(WAITING);
  expect(readFileSync(built).includes("helper")).toBe(true);
});

test("a mistake in the command ends it", async () => {
  const { status, stderr } = await cextant(["build", "absent.c", "--watch"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("no such file")]);
});
