import { DisposedError, startRepl, UsageError } from "cextant";
import { afterAll, expect, test } from "vitest";
import { buildFixtures } from "../support/python.ts";

let onOutput = () => {};
const extensions = await buildFixtures("unruly.c");
const repl = await startRepl({ extensions, onOutput: () => onOutput() });
afterAll(() => repl.dispose());

test("a line tells which counts it changed", async () => {
  expect(repl.modules).toEqual(["unruly"]);
  await repl.push("import unruly; x = []; y = {}");
  expect((await repl.push("x, y")).changes).toEqual([]);
  expect((await repl.push("x[0]")).changes).toEqual([]);
  expect((await repl.push("unruly.keep(x)")).changes).toEqual([{ name: "x", before: 1, after: 2 }]);
});

test("a block waits for more, until it is interrupted", async () => {
  expect((await repl.push("if True:")).more).toBe(true);
  repl.interrupt();
  expect(await repl.push("exit(4)")).toMatchObject({ more: false, exitStatus: 4 });
});

test("an interruption leaves Python's variables, but has to restart a loop in C", async () => {
  onOutput = () => repl.interrupt();
  await repl.push("import unruly; kept = 5");
  await repl.push("while kept: _ = kept == 6 or print(kept := 6)");
  const looping = repl.push("");
  await expect(repl.push("")).rejects.toThrow(UsageError);
  expect((await looping).crash).toBeUndefined();
  expect((await repl.push("exit(kept)")).exitStatus).toBe(6);
  const { crash } = await repl.push("print(); unruly.crash('spin')");
  expect(crash?.message).toBe("the line did not stop when interrupted");
  onOutput = () => {};
  expect((await repl.push("import unruly; exit('kept' in globals())")).exitStatus).toBe(0);
});

test("the time-out is for each line, and disposing ends a line", async () => {
  const limited = await startRepl({ extensions, timeout: 1 });
  const spin = "import unruly; unruly.crash('spin')";
  expect((await limited.push(spin)).crash?.reason).toBe("timeout");
  expect((await limited.push("6 * 7")).stdout).toBe("42\n");
  const running = limited.push(spin);
  limited.dispose();
  await expect(running).rejects.toThrow(DisposedError);
  await expect(limited.push("")).rejects.toThrow(DisposedError);
});
