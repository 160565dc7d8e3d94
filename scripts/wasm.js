// Turns wasm/ into assets, with the bundled compiler that dist/ already holds.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parseApiTable } from "../dist/checker/abi/api-table.js";
import { parseCapsuleTables } from "../dist/checker/abi/capsule-tables.js";
import { compileRuntime } from "../dist/checker/build/runtime-build.js";
import { createBuildContext } from "../dist/toolchain/context.js";
import { abiHeaders } from "./abi.js";
import { writeArchive } from "./headers.js";
import { wholeRuntime } from "./wiring.js";

const WARNINGS = ["-Wall", "-Wextra", "-Werror"];

function filesUnder(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name))
    .sort()
    .map((path) => ({
      name: relative(folder, path).replaceAll("\\", "/"),
      data: readFileSync(path),
    }));
}

export async function buildWasmAssets(assets) {
  const context = await createBuildContext({ sources: [] });
  const source = context.workspace.resolve("wasm/support/libcxx_compat.cpp");
  const { output, log } = await context.backend.compile({
    source,
    language: "c++",
    flags: ["-O2", ...WARNINGS],
  });
  if (!output) throw new Error(log);
  writeFileSync(`${assets}/libcxx-compat.o`, output);

  mkdirSync(`${assets}/checker`, { recursive: true });
  const [table, newer, tables] = ["wasm/api", "wasm/api-3.14", "wasm/tables"].map((folder) =>
    filesUnder(folder)
      .map(({ data }) => data)
      .join("\n"),
  );
  writeFileSync(`${assets}/checker/table.api`, table);
  writeFileSync(`${assets}/checker/table-3.14.api`, newer);
  writeFileSync(`${assets}/checker/tables.api`, tables);
  const inTables = parseCapsuleTables(tables).flatMap(({ slots }) => [...slots.values()]);
  const entries = new Map([
    ...parseApiTable(table),
    ...parseApiTable(newer),
    ...inTables.map((each) => [each.name, each]),
  ]);
  const files = new Map(filesUnder("wasm/checker").map(({ name, data }) => [name, `${data}`]));
  const generated = {
    ...abiHeaders(),
    "generated_whole.c": wholeRuntime(files, entries),
  };
  // The sources go along, for the headers that watched builds include and for other Pythons.
  writeArchive(
    `${assets}/checker/sources.tar.gz`,
    [...files, ...Object.entries(generated)].map(([name, data]) => ({ name, data })),
  );
  writeFileSync(`${assets}/checker/runtime.so`, await compileRuntime(context, WARNINGS));
}
