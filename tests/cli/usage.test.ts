import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";

const COMMANDS = ["run", "check", "trace", "build", "inspect", "repl", "playground"];

test.each([[[]], ...COMMANDS.map((name) => [[name]])])(
  "the help of %j has examples, and the manual has its options",
  async (command: string[]) => {
    const { status, stdout } = await cextant([...command, "--help"]);
    expect([status, stdout.includes(`Examples:\n  $ cextant ${command.join("")}`)]).toEqual([
      0,
      true,
    ]);
    const manual = readFileSync(join(ROOT, "docs/cli.md"), "utf8");
    for (const option of stdout.match(/(?<=^ {2}(?:-\w, )?)--?[\w-]+(?=[ \n])/gm)!) {
      expect(manual).toMatch(new RegExp(`[\`[]${option}[ \`]`));
    }
  },
);

test("the version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect((await cextant(["--version"])).stdout).toBe(`${version}\n`);
});

test.each([
  ["", "Usage: cextant"],
  ["rnu", "Did you mean run?"],
  ["run unruly.c", "name a program"],
  ["run use_unruly.py", "name at least one C or C++ file"],
  ["run unruly.c use_unruly.py -c pass", "name only one program"],
  ["run unruly.c use_unruly.py extra", "its arguments after --"],
  ["run unruly.c absent.py", "absent.py: no such file"],
  ["run absent.c -c pass", "absent.c: no such file"],
  ["run unruly.c -c pass --timeout soon", "Expected a positive number"],
  ["run unruly.c -c pass --loud", "unknown option '--loud'"],
  ["trace unruly.c -c pass --limit 1000001", "up to 1000000"],
  ["repl absent.c", "absent.c: no such file"],
])("`cextant %s` is wrong usage", async (line, message) => {
  expect(await cextant(line.split(" ").filter(Boolean))).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

test("a failed build is printed as a compiler would, and nothing runs", async () => {
  const cwd = scratchFolder({ "broken.c": "int x = y;\n" });
  expect(await cextant(["run", "broken.c", "-c", "print(1)"], { cwd })).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/^broken\.c:1:9: error: .*'y'/),
  });
});

test.each([
  [{}, false],
  [{ FORCE_COLOR: "1" }, true],
  [{ FORCE_COLOR: "1", NO_COLOR: "1" }, false],
])("colour in a pipe with %j is %s", async (env, coloured) => {
  expect((await cextant(["run"], { env })).stderr.includes("\x1b[")).toBe(coloured);
});
