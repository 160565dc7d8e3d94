import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { PythonError } from "cextant";
import { expect, test } from "vitest";
import { hostFixture, scratchFolder } from "../support/paths.ts";
import { ownPython, thrownBy, valueOf } from "../support/python.ts";

const NAMES = [
  "overwritten",
  "appended",
  "truncated",
  "removed",
  "renamed",
  "replaced",
  "tree/a/b",
];
const BEFORE = Object.fromEntries(NAMES.map((name) => [`${name}.txt`, name]));
const AFTER = {
  "appended.txt": "appended and more",
  "made/é.txt": "made",
  "overwritten.txt": "new",
  "replaced.txt": "renamed",
  "truncated.txt": "t",
};

function onDisk(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return Object.fromEntries(
    names
      .filter((name) => name.endsWith(".txt"))
      .map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
}

test("the guest sees its own changes, the disk does not, and a reset undoes them", async () => {
  const cwd = scratchFolder(BEFORE);
  const python = await ownPython({ cwd });
  for (let round = 0; round < 3; round++) {
    python.run(hostFixture("vandal.py"));
    expect(JSON.parse(python.takeOutput().stdout.replaceAll("'", '"'))).toEqual(AFTER);
    python.reset();
  }
  expect(onDisk(cwd)).toEqual(BEFORE);
});

test("allowWrite lets changes through under the working folder, and nowhere else", async () => {
  const [cwd, outside] = [scratchFolder(BEFORE), scratchFolder({ "kept.txt": "kept" })];
  symlinkSync(outside, join(cwd, "link"));
  const python = await ownPython({ cwd, path: [outside], allowWrite: true });
  python.run("open('link/kept.txt', 'w').write('changed'); import os; os.remove('link')");
  python.run(`open('${outside}/new.txt', 'w').write('new')`);
  python.run(hostFixture("vandal.py"));
  expect([onDisk(cwd), onDisk(outside)]).toEqual([AFTER, { "kept.txt": "kept" }]);
});

test("the guest sees the working folder, the path and files in memory, and no others", async () => {
  const root = scratchFolder({
    "work/a b/disk.txt": "disk",
    "work/hidden.txt": "disk",
    "lib/helper.py": "answer = 42",
    "private.txt": "",
  });
  const files = { "hidden.txt": "memory", "new/only.txt": new Uint8Array([65]) };
  const python = await ownPython({ cwd: join(root, "work"), path: ["../lib"], files });
  expect(
    valueOf(python, "[open(n).read() for n in ('a b/disk.txt', 'hidden.txt', 'new/only.txt')]"),
  ).toEqual(["disk", "memory", "A"]);
  expect(valueOf(python, "__import__('helper').answer")).toBe(42);
  const errorOf = (code: string) => thrownBy(PythonError, () => python.run(code));
  expect(errorOf("open('../private.txt')").type).toBe("FileNotFoundError");
  expect(errorOf("open('huge', 'w').truncate(2**31 - 1)").detail).toContain("No space left");
});

test("the guest cannot start a shell to change files for it", async () => {
  const cwd = scratchFolder();
  const python = await ownPython({ cwd });
  expect(valueOf(python, `__import__('os').system('touch "${cwd}/made.txt"')`)).toBe(-1);
  expect(onDisk(cwd)).toEqual({});
});
