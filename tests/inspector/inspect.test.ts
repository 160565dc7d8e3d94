import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, buildWheel, inspect, type InspectedModule, UsageError } from "cextant";
import { describe, expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";

const cwd = join(ROOT, "tests/fixtures/inspect");
const SPAM = join(ROOT, "cextensions/spam/spam.c");
const CLIENT = join(ROOT, "cextensions/spam/spam_client.c");

const byName = <T extends { name: string }>(list: T[]) =>
  Object.fromEntries(list.map((entry) => [entry.name, entry]));
const requirements = ({ requires }: InspectedModule) =>
  Object.fromEntries(requires.map(({ name, providedBy }) => [name, providedBy]));

describe("from sources", async () => {
  const inspection = await inspect({ cwd, sources: [".", SPAM, CLIENT] });
  const { tables, spam, spam_client, eager_client, crashes } = byName(inspection.modules);

  test("functions have their conventions, and another module's are left out", () => {
    expect(tables!.functions).toEqual([
      { name: "plain", flags: ["METH_NOARGS"] },
      { name: "keywords", flags: ["METH_VARARGS", "METH_KEYWORDS"] },
      { name: "fast", flags: ["METH_FASTCALL", "METH_KEYWORDS"] },
    ]);
  });

  test("types have their own tables, whether or not the module shows them", () => {
    expect(tables!.types).toEqual([
      {
        name: "tables.Box",
        attribute: "Box",
        bases: ["object"],
        flags: ["Py_TPFLAGS_BASETYPE", "Py_TPFLAGS_IMMUTABLETYPE"],
        slots: ["tp_new", "sq_length"],
        methods: [{ name: "make", flags: ["METH_O", "METH_CLASS"] }],
        members: [
          { name: "size", type: "Py_T_INT", writable: false },
          { name: "weight", type: "Py_T_DOUBLE", writable: true },
        ],
        getsets: [{ name: "label", readable: true, writable: false }],
      },
      expect.objectContaining({ name: "tables.Hidden", attribute: null, slots: ["tp_iter"] }),
    ]);
  });

  test("the C API is classed as the headers have it", () => {
    expect(byName(tables!.api)).toMatchObject({
      PyList_New: { stableAbi: true, private: false, deprecated: null },
      PyUnicode_AsUTF8: { stableAbi: false, private: false },
      PyImport_ImportModuleNoBlock: { stableAbi: true, deprecated: "3.13" },
      _PyLong_Sign: { stableAbi: false, private: true },
      _Py_Dealloc: { stableAbi: true, private: false },
      _Py_ctype_table: { stableAbi: false, private: false },
    });
  });

  test("a capsule is provided by the module that made it", () => {
    expect(spam!.provides).toEqual([{ name: "spam._C_API", attribute: "_C_API" }]);
    expect(tables!.provides).toEqual([{ name: "tables._UNNAMED_API", attribute: "_UNNAMED_API" }]);
    expect(requirements(spam_client!)).toEqual({ "spam._C_API": "spam" });
    expect(requirements(spam!)).toEqual({});
  });

  test("what an import asks for is required, even when that fails", () => {
    expect(requirements(eager_client!)).toEqual({
      "absent.api_v2": null,
      "tables._UNNAMED_API": "tables",
    });
    expect(eager_client).toMatchObject({
      failure: { message: expect.stringContaining("ImportError"), crashed: false },
      computesCapsuleNames: true,
    });
  });

  test("names that a loop goes through are not taken to be all known", () => {
    expect(byName(inspection.modules).looping_client).toMatchObject({
      requires: [{ name: "looping.first" }],
      computesCapsuleNames: true,
    });
  });

  test("a crash in one module spoils no other", () => {
    expect(crashes!.failure).toEqual({
      message: expect.stringContaining("crashes.c:6"),
      crashed: true,
    });
    expect(tables!.failure).toBeUndefined();
  });
});

test.each(["0", "2"] as const)(
  "names in code that never runs are found at -O%s",
  async (optimize) => {
    const wheel = await buildWheel({ cwd, sources: ["lazy_client.c"], optimize });
    const files = { [wheel.filename]: wheel.bytes };
    const [module] = (await inspect({ cwd, files, sources: [wheel.filename] })).modules;
    const lazy = "literal exported_array through_pointer first second third helper_one".split(" ");
    expect(requirements(module!)).toEqual({
      ...Object.fromEntries(lazy.map((name) => [`lazy.${name}`, null])),
      "spam._C_API": null,
      "datetime.datetime_CAPI": "Python",
      "datetime.no_such_capsule": null,
    });
    expect(module!.computesCapsuleNames).toBe(false);
  },
);

test("a module is inspected even if its package cannot be imported", async () => {
  const files = { "pkg/__init__.py": "import absent" };
  const { modules } = await inspect({
    cwd,
    files,
    path: ["."],
    sources: ["tables.c"],
    names: ["pkg.tables"],
  });
  expect(modules).toMatchObject([{ name: "pkg.tables", types: { length: 2 } }]);
  expect(modules[0]!.failure).toBeUndefined();
});

test("there has to be something to inspect", async () => {
  await expect(inspect({})).rejects.toThrow(UsageError);
});

describe("the command", () => {
  test("prints RPM's lines", async () => {
    expect(
      await cextant(["inspect", SPAM, CLIENT, "--format", "rpm", "--strict"], { cwd }),
    ).toMatchObject({
      status: 0,
      stdout: "Provides: PyCapsule(spam._C_API)\nRequires: PyCapsule(spam._C_API)\n",
      stderr: "",
    });
  });

  test("names what nothing provides for a built module, and fails only with --strict", async () => {
    const [{ filename, bytes }] = await build({ cwd, sources: [CLIENT] });
    const options = { cwd: scratchFolder() };
    writeFileSync(join(options.cwd, filename), bytes);
    const text = await cextant(["inspect", filename], options);
    expect(text.status).toBe(0);
    expect(text.stdout).toMatch(/breakfast +METH_VARARGS/);
    expect(text.stderr).toContain("requires PyCapsule(spam._C_API), which nothing given provides");
    const json = await cextant(["inspect", filename, "--format", "json", "--strict"], options);
    expect(json.status).toBe(1);
    expect(JSON.parse(json.stdout)).toMatchObject({
      version: 1,
      modules: [{ name: "spam_client" }],
    });
  });
});
