import { readdirSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";

const PYODIDE_FILES = [
  "package.json",
  "pyodide-lock.json",
  "pyodide.mjs",
  "pyodide.asm.js",
  "pyodide.asm.wasm",
  "python_stdlib.zip",
];

/** What Cextant fetches in a browser: each file's name under `filesUrl()`, and its path on disk. */
export function browserFiles(): Map<string, string> {
  const { resolve } = createRequire(import.meta.url);
  const assets = fileURLToPath(new URL("../../../dist/assets/", import.meta.url));
  const pyodide = dirname(resolve("pyodide/package.json"));
  const files = new Map([
    ["compiler.bin", join(dirname(resolve("@yowasp/clang")), "llvm.core.wasm")],
  ]);
  for (const name of PYODIDE_FILES) files.set(`pyodide/${name}`, join(pyodide, name));
  for (const name of readdirSync(assets, { recursive: true, encoding: "utf8" })) {
    const path = join(assets, name);
    if (name !== "stamps.json" && statSync(path).isFile()) {
      files.set(`assets/${name.replaceAll(sep, "/")}`, path);
    }
  }
  return files;
}
