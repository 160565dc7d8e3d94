import { check } from "cextant";
import { expect, test } from "vitest";
import { replayCommand } from "../../src/cli/replay.ts";
import { cextant } from "../support/command.ts";
import { brief } from "../support/expectations.ts";
import { cwd, HALVES, lineOf, ROUGH } from "./support.ts";

const faults = true;
const lostList = `error reference-leak at line ${lineOf("halves.c", "leaks after a failure")}`;

test("a finding names its failure, and its command replays just that one", async () => {
  const { stdout } = await cextant(["check", "halves.c", "use.py", "--faults"], { cwd });
  expect(stdout).toContain("= after PyFloat_FromDouble at halves.c:13 was made to fail");
  const command = /= replay: cextant (.*)/.exec(stdout)![1].split(" ");
  expect(command).not.toContain("--faults");
  const replayed = await cextant([...command, "--format", "json"], { cwd });
  expect(replayed.stderr).toContain("MemoryError");
  expect(JSON.parse(replayed.stdout).findings.map(brief)).toEqual([lostList]);
});

test("a replay blames the failure only for what the program does not do without it", async () => {
  const options = { ...HALVES, script: "around_a_failure.py", replay: "halves.c:5:2:3" };
  const { findings, stdout } = await check(options);
  expect(findings.map(({ location, fault }) => [location.line, fault?.call]).sort()).toEqual([
    [lineOf("halves.c", "leaks"), undefined],
    [lineOf("halves.c", "a warning"), undefined],
    [lineOf("halves.c", "leaks after a failure"), "PyFloat_FromDouble"],
  ]);
  expect(stdout).toBe("once\n");
});

test("the replay command keeps the user's words whole", () => {
  const words = [
    "check",
    "a b.c",
    "-c",
    "f('$x')",
    "--faults",
    "--jobs",
    "2",
    "--format=json",
    "--",
    "--faults",
  ];
  expect(replayCommand("a b.c:1:2:3", words)).toBe(
    `cextant check 'a b.c' -c 'f('\\''$x'\\'')' --replay 'a b.c:1:2:3' -- --faults`,
  );
});

test("a failure that the program no longer reaches is refused", async () => {
  await expect(check({ ...HALVES, replay: "halves.c:5:99:1" })).rejects.toThrow("never reached");
  await expect(check({ ...HALVES, replay: "soon" })).rejects.toThrow("not a failure to replay");
});

test("coverage tells the calls that failed from those that could not, and those never made", async () => {
  const { coverage } = await check({ ...HALVES, faults });
  expect(coverage!.calls.map(({ call, status }) => `${call} ${status}`)).toEqual([
    "PyLong_AsLong reached",
    "PyList_New failed",
    "PyFloat_FromDouble failed",
    "PyList_Append failed",
    "PyTuple_New unreached",
  ]);
});

test("the cost follows the code, and not the length of the program", async () => {
  const attempts = async (times: number) => {
    const code = `import halves\nfor _ in range(${times}): halves.halves(9)`;
    return (await check({ cwd, sources: ["halves.c"], code, faults })).coverage!.attempts;
  };
  expect(await attempts(500)).toBe(await attempts(1));
});

test("the shards together find what the whole does", async () => {
  const whole = await check({ ...HALVES, faults });
  const shards = [];
  for (const index of [1, 2, 3])
    shards.push(await check({ ...HALVES, faults, shard: { index, count: 3 } }));
  expect(new Set(shards.flatMap(({ findings }) => findings.map(brief)))).toEqual(
    new Set(whole.findings.map(brief)),
  );
  expect(shards.reduce((sum, { coverage }) => sum + coverage!.attempts, 0)).toBe(
    whole.coverage!.attempts,
  );
  await expect(check({ ...HALVES, faults, shard: { index: 4, count: 3 } })).rejects.toThrow(
    "no shard 4/3",
  );
});

test("a hang ends only its attempt, and output and files are those of a plain run", async () => {
  const code = "import rough; rough.retry(); rough.twice(); print(open('log.txt').read(), end='')";
  const { findings, stdout, exitCode } = await check({ ...ROUGH, code, faults });
  expect([stdout, exitCode]).toEqual(["written once\n", 0]);
  expect(findings.map((finding) => [brief(finding), finding.fault?.persistent])).toEqual([
    [`error timeout at line ${lineOf("rough.c", "hangs")}`, true],
    [`error null-dereference at line ${lineOf("rough.c", "needs both to fail")}`, true],
  ]);
});

test("a program that depends on the clock, on chance and on its input is still repeated exactly", async () => {
  const code =
    "import halves, random, time\nfor _ in range(time.time_ns() % 7 + random.randrange(5)): halves.pair(0)\nhalves.halves(int(input()))";
  const { stdout } = await cextant(
    ["check", "halves.c", "-c", code, "--faults", "--format", "json"],
    { cwd, input: "2\n" },
  );
  const { findings, coverage } = JSON.parse(stdout);
  expect(findings.map(brief)).toContain(lostList);
  expect(coverage.missed).toBe(0);
});
