// Compiles the C and C++ under wasm/ with the bundled compiler, which dist/ already holds.
import { writeFileSync } from "node:fs";
import { SYSROOT } from "../dist/base/extension.js";
import { Workspace } from "../dist/base/workspace.js";
import { BundledBackend } from "../dist/toolchain/backends/bundled.js";

const FLAGS = ["-O2", "-Wall", "-Wextra", "-Werror", "-isystem", `${SYSROOT}/include/python3.13`];

const workspace = new Workspace({});
const backend = new BundledBackend(workspace.files);

function outputOf({ output, log }) {
  if (!output) throw new Error(log);
  return output;
}

async function compile(path, language, flags = []) {
  const step = { source: workspace.resolve(path), language, flags: [...FLAGS, ...flags] };
  return outputOf(await backend.compile(step));
}

export async function buildWasmAssets(assets) {
  writeFileSync(
    `${assets}/libcxx-compat.o`,
    await compile("wasm/support/libcxx_compat.cpp", "c++"),
  );
}
