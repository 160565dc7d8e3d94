import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { execute } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";

/** Checks a package like this one, which has just these files in src/. */
function lint(sources: Record<string, string>) {
  const folder = scratchFolder({
    "package.json": readFileSync(join(ROOT, "package.json")),
    ...Object.fromEntries(Object.entries(sources).map(([name, text]) => [`src/${name}`, text])),
  });
  return execute(process.execPath, ["scripts/circles.js", folder], { cwd: ROOT });
}

test.each([
  ['import { c } from "./c.ts";', "c.ts"],
  ['import type { C } from "./c.ts";', "c.ts"],
  ['export type * from "./c.ts";', "c.ts"],
  ['type C = import("./c.js").C;', "c.ts"],
  ['const load = () => import("./c.ts");', "c.ts"],
  ['import { platform } from "#platform";', "platform/node/index.ts"],
  ['import { platform } from "#platform";', "platform/browser/index.ts"],
  ['import { build } from "cextant";', "index.ts"],
])("a circle of three through %s to %s is rejected", async (statement, third) => {
  const back = `import "./${"../".repeat(third.split("/").length - 1)}a.ts";`;
  const { status, stderr } = await lint({
    "a.ts": 'import "./b.ts";',
    "b.ts": statement,
    [third]: back,
  });
  expect(status).toBe(1);
  expect(stderr.split("\n").slice(0, 4)).toEqual([
    expect.stringContaining("3 files import each other"),
    "  src/a.ts imports src/b.ts",
    `  src/b.ts imports src/${third}`,
    `  src/${third} imports src/a.ts`,
  ]);
});

test("two files may import each other, but two such pairs may not share one", async () => {
  const pair = {
    "a.ts": 'import "./b.ts";',
    "b.ts": 'import "./a.ts";',
    "c.ts": 'import "./b.ts";',
  };
  expect(await lint(pair)).toMatchObject({ status: 0, stderr: "" });
  expect((await lint({ ...pair, "b.ts": 'import "./a.ts"; import "./c.ts";' })).status).toBe(1);
});

test.each([
  "import b",
  "import os, b as other",
  "from b import (\n    x,\n)",
  "def late():\n    from b import x",
  "from . import b",
  "from .b import x",
  'importlib.import_module("b")',
])("a circle of two Python files through %j is rejected", async (statement) => {
  const { status, stderr } = await lint({ "guest/a.py": statement, "guest/b.py": "import a" });
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("src/guest/a.py imports src/guest/b.py"),
  ]);
});

test("a name in Python that only looks like a module is no import of it", async () => {
  const files = { "a.py": "from os import b\nimport sys as b  # import b", "b.py": "import a" };
  expect(await lint(files)).toMatchObject({ status: 0, stderr: "" });
});
