// Turns wasm/ into assets, with the bundled compiler that dist/ already holds.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { compileRuntime } from "../dist/checker/watched-build.js";
import { createBuildContext } from "../dist/toolchain/context.js";
import { writeArchive } from "./headers.js";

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
  writeFileSync(
    `${assets}/checker/table.api`,
    filesUnder("wasm/api")
      .map(({ data }) => data)
      .join("\n"),
  );
  // The sources go along, for the headers that watched builds include and for other Pythons.
  writeArchive(`${assets}/checker/sources.tar.gz`, filesUnder("wasm/checker"));
  writeFileSync(`${assets}/checker/runtime.so`, await compileRuntime(context, WARNINGS));
}
