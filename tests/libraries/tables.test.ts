// An API that arrives as a table in a capsule, from a module that is not watched.
import { join } from "node:path";
import { build } from "cextant";
import { expect, test } from "vitest";
import { FOLDER } from "../checker/fixtures.ts";
import { scratchFolder } from "../support/paths.ts";
import { expectMarked, expectNoFinding, FIXTURES } from "./support.ts";

const cwd = join(FIXTURES, "tables");
const [source, script] = ["consumer.c", "consumer.py"].map((name) => join(cwd, name));

async function withProvider() {
  const [{ filename, bytes }] = await build({ cwd, sources: ["provider.c"] });
  return { path: [scratchFolder({ [filename]: bytes })], include: [FOLDER] };
}

test("its calls steal and give references, and its import is needed", async () => {
  const [stolen, leaked, unimported] = await expectMarked({ source, script }, await withProvider());
  expect(stolen.message).toContain("PyArray_EnsureArray");
  expect(leaked.message).toContain("PyArray_ToList");
  expect(unimported.help).toContain("PyDateTime_IMPORT");
});

test("its calls are made to fail, and correct ones have no finding", async () => {
  const options = { cwd, sources: [source], script, define: ["FIXED"], faults: true };
  const { coverage } = await expectNoFinding({ ...options, ...(await withProvider()) });
  expect(JSON.stringify(coverage!.calls)).toMatch(/EnsureArray.*ToList.*PyDate_FromDate/);
});
