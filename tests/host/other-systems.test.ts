// Windows and macOS are not at hand, so these tests give the platform the ways of theirs that matter.
import { platform } from "#platform";
import { startPython } from "cextant";
import { expect, onTestFinished, test } from "vitest";
import type { Files } from "../../src/base/files.ts";
import { fromWindows } from "../../src/base/paths.ts";
import { commandsIn } from "../../src/toolchain/build-folder/shell.ts";
import { portableFlags, withPortablePaths } from "../../src/toolchain/project/native-flags.ts";
import { execute } from "../support/command.ts";
import { scratchFolder } from "../support/paths.ts";
import { inTerminal } from "../support/terminal.ts";
import { answerOf, copyOfFixtures } from "../toolchain/support.ts";

function pretend(changes: Partial<typeof platform>): void {
  const before = { ...platform };
  Object.assign(platform, changes);
  onTestFinished(() => void Object.assign(platform, before));
}

test.each([true, false])("the guest minds case as the disk does (it minds: %s)", async (minds) => {
  const cwd = scratchFolder({ "data/readme.txt": "found" });
  const disk = platform.files;
  const folded = (path: string) =>
    path.startsWith(cwd) ? cwd + path.slice(cwd.length).toLowerCase() : path;
  const files: Files = {
    status: (path) => disk.status(folded(path)),
    read: (path) => disk.read(folded(path)),
    list: (path) => disk.list(folded(path)),
  };
  if (!minds) pretend({ files });
  using python = await startPython({ cwd });
  using exists = python.eval("__import__('os').path.exists('Data/README.txt')");
  expect(exists.value()).toBe(!minds);
});

test("Windows paths in flags and commands are made portable", () => {
  pretend({ toPortable: fromWindows });
  const { flags } = portableFlags(
    ["-IC:\\x\\y", "-isystem", "d:/z", "-Isub\\folder", "/DA=1"],
    "/C:/project",
  );
  expect(flags).toEqual([
    "-I",
    "/C:/x/y",
    "-isystem",
    "/D:/z",
    "-I",
    "/C:/project/sub/folder",
    "-DA=1",
  ]);
  expect(withPortablePaths(["-IC:\\x", "-include", "C:\\a.h", "-DS=\\n"])).toEqual([
    "-I/C:/x",
    "-include",
    "/C:/a.h",
    "-DS=\\n",
  ]);
  expect(commandsIn('cd /d C:\\b && cl "-IC:\\a b" -DS=\\"s\\" -c ..\\m.c', "/").at(-1)).toEqual({
    cwd: "/C:/b",
    words: ["cl", "-IC:/a b", '-DS="s"', "-c", "../m.c"],
  });
});

test("a backslash in CFLAGS is kept where it is part of a Windows path", async () => {
  const cwd = `${copyOfFixtures()}/projects/settings`;
  const env = { CFLAGS: "-IC:\\x -DFROM_ENVIRONMENT=a\\b" };
  expect(await answerOf("kit.macros", { cwd, sources: ["."], env })).toContain("'a/b'");
});

test("a Windows console gets text through a terminal stream, and a pipe gets bytes", async (context) => {
  await inTerminal(context, [], { main: "as-windows.js" }).waitFor(
    /größe €\n2 writes to the console\nstatus 0/,
  );
  expect((await execute(process.execPath, ["as-windows.js"])).stdout).toBe(
    "größe €\n0 writes to the console\n",
  );
});
