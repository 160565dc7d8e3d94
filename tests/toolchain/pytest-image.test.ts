// -m pytest starts from a cached image of the memory, in which pytest has been imported.
import * as fs from "node:fs";
import { join } from "node:path";
import { check, run } from "cextant";
import { expect, test } from "vitest";
import { environmentWith, folderWith } from "../support/packages.ts";
import { killWhileWriting } from "./caches.ts";
import { fixture, withPlain } from "./support.ts";

const suite = () => withPlain({ "test_image.py": fixture("image/test_image.py") });
const PYTEST = { module: "pytest", args: ["-qs"] };

test("the image outlasts a kill, and follows a dependency, a test, and a module that hides another", async (context) => {
  const [cwd, { site }] = [suite(), environmentWith(context, "pytest")];
  const seen = async () => (await run({ cwd, path: [site], ...PYTEST })).stdout.split("\n")[0];
  await killWhileWriting("pytest's image", ["run", "plain.c", "--path", site, "-m", "pytest"], cwd);

  const dependency = join(site, "iniconfig/__init__.py");
  fs.appendFileSync(dependency, "\nMARK = 1\n");
  expect([await seen(), await seen()]).toEqual(["imported ahead, 1", "imported ahead, 1"]);
  const { mtime } = fs.statSync(dependency);
  fs.writeFileSync(dependency, fs.readFileSync(dependency, "utf8").replace("MARK = 1", "MARK = 2"));
  fs.utimesSync(dependency, mtime, mtime);
  expect(await seen()).toBe("imported ahead, 2");
  fs.appendFileSync(join(cwd, "test_image.py"), "iniconfig.MARK *= 10\n");
  expect(await seen()).toBe("imported ahead, 20");

  fs.cpSync(join(site, "iniconfig"), join(cwd, "iniconfig"), { recursive: true });
  fs.appendFileSync(join(cwd, "iniconfig/__init__.py"), "MARK = 3\nprint('heard', end=', ')\n");
  expect(await seen()).toBe("heard, imported now, 30");
});

test("a built module takes the place of one that the image has", async (context) => {
  const cwd = suite();
  fs.writeFileSync(join(cwd, "plain.c"), fixture("plain.c").replace("(plain,", "(quopri,"));
  const options = { cwd, sources: ["plain.c"], path: [folderWith(context, "pytest")], ...PYTEST };
  expect((await run(options)).stdout).toMatch(/^imported now/);
});

test("a module of the user's that pytest imports runs within the time limit", async (context) => {
  const cwd = withPlain({ "bdb.py": "while True: pass" });
  const { crash } = await run({
    cwd,
    path: [folderWith(context, "pytest")],
    timeout: 2,
    ...PYTEST,
  });
  expect(crash?.reason).toBe("timeout");
});

test("what a test module holds is still destroyed at the end", async (context) => {
  const options = { cwd: suite(), path: [folderWith(context, "pytest")], ...PYTEST };
  for (const job of [run, check])
    expect((await job(options)).stdout).toMatch(/^imported ahead[^]*1 passed.*\ndestroyed\n$/);
});
