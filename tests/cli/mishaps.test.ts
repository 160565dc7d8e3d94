// What the command does when its inputs, its output or its cache let it down.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { build, buildWheel } from "cextant";
import { zipSync } from "fflate";
import { beforeAll, describe, expect, test, type TestContext } from "vitest";
import { ROUGH } from "../checker/support.ts";
import { cextant, type CommandOptions, execute, MAIN } from "../support/command.ts";
import { HOST_FIXTURES, hostFixture, scratchFolder } from "../support/paths.ts";
import { requireTool } from "../support/tools.ts";
import { fixture, FIXTURES } from "../toolchain/support.ts";

const ANSWER = ["plain.c", "-c", "import plain; print(plain.answer())"];
const ANSWERED = { status: 0, stdout: "42\nNo findings.\n", stderr: "" };

const plainProject = (more: Record<string, string | Uint8Array> = {}) =>
  scratchFolder({ "plain.c": fixture("plain.c"), "module.h": fixture("module.h"), ...more });
const withCache = (folder: string) => ({ cwd: FIXTURES, env: { CEXTANT_CACHE: folder } });
const contentsOf = (folder: string) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), "latin1")]);

/** Runs the command as "$@" in a line of the shell's. */
const inShell = (context: TestContext, line: string, args: string[], options?: CommandOptions) =>
  execute(requireTool(context, "sh"), ["-c", line, "sh", process.execPath, MAIN, ...args], options);

/** Runs the command so that file permissions bind it, even as root. */
function unprivileged(context: TestContext, args: string[], options: CommandOptions) {
  if (process.platform === "win32") context.skip("Windows has no file modes");
  if (process.getuid!() !== 0) return cextant(args, options);
  const drop = ["--bounding-set=-dac_override,-dac_read_search", "--inh-caps=-all"];
  return execute(
    requireTool(context, "setpriv"),
    [...drop, process.execPath, MAIN, ...args],
    options,
  );
}

describe("an extension that is out of control", () => {
  const provoke = (command: string, how: string, options?: CommandOptions, ...more: string[]) =>
    cextant([command, "unruly.c", "misbehave.py", ...more, "--", how], options);

  test.each([
    ["exit", /^error\[crash\]: C code called exit\(7\)\n {2}--> unruly.c/],
    ["_Exit", /^error\[crash\]: C code called exit\(0\)\n {2}--> unruly.c/],
    ["abort", /^error\[crash\]: abort\(\) was called\n {2}--> unruly.c/],
    ["recurse", /^error\[crash\]: stack overflow.*\n.* in descend\n/],
    ["hoard", /the program used up all memory|\nMemoryError\n/],
    ["overwrite", /^error\[/],
  ])("fails a check clearly, and harms no file: %s", async (how, message) => {
    const source = hostFixture("misbehave.py");
    const { status, stdout, stderr } = await provoke("check", how);
    expect(stdout + stderr).toMatch(message);
    expect([status, hostFixture("misbehave.py")]).toEqual([1, source]);
  });

  test("fails a check when it overwrites the checker's records", async () => {
    const args = ["check", "rough.c", "-c", "import rough; rough.scribble()"];
    expect(await cextant(args, { cwd: ROUGH.cwd })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^error\[/),
    });
  });

  test("is stopped by a check when it prints without end and the reader goes", async () => {
    const options: CommandOptions = { onceRunning: (child) => child.stdout.destroy() };
    const output = join(scratchFolder(), "report.txt");
    expect(await provoke("check", "print", options, "--output", output)).toMatchObject({
      status: 1,
      stderr: "",
    });
    expect(fs.readFileSync(output, "utf8")).toContain("the program's output was closed");
  });

  test("cannot write a file past the limit", async () => {
    const { status, stderr } = await provoke("run", "large-file");
    expect(stderr).toContain("No space left on device");
    expect([status, fs.existsSync(join(HOST_FIXTURES, "large"))]).toEqual([1, false]);
  });
});

test("the prompt is right after 1,000 crashes", async () => {
  const input = `${"unruly.crash('abort')\n".repeat(1000)}unruly.state()\n`;
  const { status, stdout, stderr } = await cextant(["repl", "unruly.c"], { input });
  expect([status, stdout, stderr.match(/^crash: abort/gm)?.length]).toEqual([1, "(1, 0)\n", 1000]);
});

describe("a bad input", () => {
  const files: Record<string, Uint8Array> = {};
  beforeAll(async () => {
    const options = { cwd: FIXTURES, sources: ["plain.c"] };
    files["cut.so"] = (await build(options))[0]!.bytes.slice(0, 300);
    files["native.so"] = Buffer.from("\x7fELF");
    files["cut.whl"] = (await buildWheel(options)).bytes.slice(0, 300);
    files["escapes.whl"] = zipSync({ "../escaped.py": new Uint8Array() });
  });

  test.each([
    ["cut.so", "this module is damaged"],
    ["native.so", "this is a native module for Linux"],
    ["cut.whl", "the wheel is damaged"],
    ["escapes.whl", "leads outside it: ../escaped.py"],
  ])("%s is refused, and nothing is written", async (name, message) => {
    const outer = scratchFolder({ [`work/${name}`]: files[name]! });
    for (const args of [
      ["run", name, "-c", "print(1)"],
      ["check", name, "-c", "print(1)"],
      ["build", name],
    ]) {
      const { status, stdout, stderr } = await cextant(args, { cwd: join(outer, "work") });
      expect([status, stdout]).toEqual([2, ""]);
      expect(stderr).toMatch(new RegExp(`^.*${name}: .*${message}.*\n$`));
    }
    expect(fs.readdirSync(outer, { recursive: true })).toEqual(["work", join("work", name)]);
  });

  test.each(["plain.c", "module.h"])("%s is refused past the size limit", async (name) => {
    const cwd = plainProject();
    fs.truncateSync(join(cwd, name), 2 ** 26 + 1);
    for (const command of ["run", "check"]) {
      expect(await cextant([command, ...ANSWER], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(
          `${name} is too large; the limit for a source file is 64 MB`,
        ),
      });
    }
  });

  test("a header that cannot be read is not taken for an empty one", async (context) => {
    const cwd = plainProject();
    fs.chmodSync(join(cwd, "module.h"), 0);
    expect(await unprivileged(context, ["build", "plain.c"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^plain.c:1:.*module.h.*Permission denied/),
    });
  });
});

describe("output", () => {
  test("a report that does not fit on the disk fails the command", async (context) => {
    const cwd = plainProject();
    // The limit is in blocks, so a part of the report is written.
    const args = ["check", ...ANSWER, "--format", "sarif"];
    expect(await inShell(context, 'ulimit -f 1; exec "$@" > report', args, { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("cannot write to standard output: EFBIG"),
    });
  });

  test("an --output that does not fit leaves the old file", async (context) => {
    const cwd = plainProject({ report: "old" });
    const before = contentsOf(cwd);
    const args = ["check", ...ANSWER, "--format", "sarif", "--output", "report"];
    expect(await inShell(context, 'ulimit -f 1; exec "$@"', args, { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("cannot write report: EFBIG"),
    });
    expect(contentsOf(cwd)).toEqual(before);
  });

  test("a program that fills the disk with its output is told from a closed pipe", async (context) => {
    const line = `ulimit -f 1; exec "$@" > '${scratchFolder()}/log'`;
    const args = ["run", "unruly.c", "use_unruly.py", "--", "print"];
    expect(await inShell(context, line, args)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^crash: the program's output cannot be written: EFBIG/),
    });
  });

  test("a report that nobody reads is no failure", async () => {
    const child = spawn(process.execPath, [MAIN, "inspect", "plain.c"], { cwd: FIXTURES });
    child.stdout.destroy();
    expect(await once(child, "exit")).toEqual([0, null]);
  });

  test("--output writes through a link, and does not replace it", async () => {
    const cwd = plainProject({ report: "old" });
    fs.symlinkSync("report", join(cwd, "link"));
    await cextant(["inspect", "plain.c", "--output", "link"], { cwd });
    expect(fs.readlinkSync(join(cwd, "link"))).toBe("report");
    expect(fs.readFileSync(join(cwd, "report"), "utf8")).toContain("module plain");
  });

  test.each(["a.hh", "a.c++", "a.inc", "a.pyx", "setup.cfg", "link"])(
    "--output %s is refused",
    async (name) => {
      const cwd = plainProject(name === "link" ? {} : { [name]: "mine" });
      if (name === "link") fs.symlinkSync("plain.c", join(cwd, name));
      const before = contentsOf(cwd);
      expect(await cextant(["inspect", "plain.c", "--output", name], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(`${name} is not a report`),
      });
      expect(contentsOf(cwd)).toEqual(before);
    },
  );
});

describe("a check is still right", () => {
  const checkWith = (cache: string) => cextant(["check", ...ANSWER], withCache(cache));

  test("when the cache is damaged, and read-only too", async (context) => {
    const cache = scratchFolder();
    await checkWith(cache);
    for (const name of fs.readdirSync(cache)) fs.truncateSync(join(cache, name), 100);
    const damaged = contentsOf(cache);
    fs.chmodSync(cache, 0o555);
    try {
      expect(await unprivileged(context, ["check", ...ANSWER], withCache(cache))).toMatchObject(
        ANSWERED,
      );
    } finally {
      fs.chmodSync(cache, 0o755);
    }
    expect(contentsOf(cache)).toEqual(damaged);
    expect(await checkWith(cache)).toMatchObject(ANSWERED);
    expect(contentsOf(cache)).not.toEqual(damaged);
  });

  test("when the cache is full", async (context) => {
    const cache = scratchFolder();
    const result = await inShell(
      context,
      'ulimit -f 0; exec "$@"',
      ["check", ...ANSWER],
      withCache(cache),
    );
    expect([result, fs.readdirSync(cache)]).toMatchObject([ANSWERED, []]);
  });

  test("after a kill in mid-build", async () => {
    const [cache, cwd] = [scratchFolder(), plainProject()];
    const before = contentsOf(cwd);
    const env = { ...process.env, CEXTANT_CACHE: cache };
    const child = spawn(process.execPath, [MAIN, "check", ...ANSWER], { cwd, env });
    // The first entry appears long before the command can end.
    const watcher = fs.watch(cache, () => child.kill("SIGKILL"));
    expect(await once(child, "exit")).toEqual([null, "SIGKILL"]);
    watcher.close();
    expect(await cextant(["check", ...ANSWER], { ...withCache(cache), cwd })).toMatchObject(
      ANSWERED,
    );
    expect(contentsOf(cwd)).toEqual(before);
  });
});
