import { beforeAll, expect, test } from "vitest";
import { buildFixtures } from "../support/python.ts";
import { inTerminal } from "../support/terminal.ts";

beforeAll(async () => void (await buildFixtures("unruly.c")));

test.for([
  [[], true],
  [["NO_COLOR=1"], false],
] as [string[], boolean][])("colour with %j is %s", async ([env, coloured], context) => {
  const terminal = inTerminal(context, ["run"], { env });
  await terminal.waitFor(/name a program.*\nstatus 2/);
  expect(terminal.screen("-e").includes("\x1b[")).toBe(coloured);
});

test("a compile shows progress and removes it, and Ctrl-C ends a loop in C", async (context) => {
  // A macro that is new each time keeps the cache from answering.
  const words = ["run", "unruly.c", `-DNOW=${Date.now()}`, "use_unruly.py", "--", "spin"];
  const terminal = inTerminal(context, words);
  await terminal.waitFor(/^before$/);
  expect(terminal.written()).toMatch(/unruly\.c\.\.\./);
  terminal.press("C-c");
  await terminal.waitFor(/status 130/);
});

test("the prompt", async (context) => {
  const terminal = inTerminal(context, ["repl", "unruly.c"]);
  const converse = (line: string, reply: RegExp) => {
    terminal.enter(line);
    return terminal.waitFor(reply);
  };
  const interrupt = (reply: RegExp) => {
    terminal.press("C-c");
    return terminal.waitFor(reply);
  };
  await terminal.waitFor(/>>> import unruly\n>>>$/);
  await converse("x = []", /\[\]\n>>>$/);
  await converse("unruly.keep(x)", /# references to x: 1 -> 2\n>>>$/);
  terminal.press("Up");
  await converse("", /# references to x: 2 -> 3\n>>>$/);

  await converse("input('name? ').upper()", /\nname\?$/);
  await converse("ada", /name\? ada\n'ADA'\n>>>$/);
  await converse("unruly.say('no newline')", /\nno newlinesaid\n>>>$/);

  await converse("if x:", /\n\.\.\.$/);
  await interrupt(/KeyboardInterrupt\n>>>$/);
  await converse("print('busy'); [0 for _ in iter(int, 1) if x]", /\nbusy$/);
  await interrupt(/Traceback[^]*KeyboardInterrupt\n>>>$/);
  await converse("len(x)", /\n0\n>>>$/);

  await converse("print('in C'); unruly.crash('spin')", /\nin C$/);
  await interrupt(/did not stop[^]*restarted.\n>>>$/);
  await converse("unruly.state()", /\(1, 0\)\n>>>$/);
  terminal.press("C-d");
  await terminal.waitFor(/\nstatus 0$/);
});
