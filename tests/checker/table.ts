import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { WasmFile } from "../../src/base/wasm/module.ts";
import { parseApiTable } from "../../src/checker/abi/api-table.ts";
import { ROOT } from "../support/paths.ts";

const FOLDER = join(ROOT, "wasm/api");
const read = (name: string) => readFileSync(join(FOLDER, name), "utf8");

export const TABLE = parseApiTable(readdirSync(FOLDER).map(read).join("\n"));
/** The entries for functions of Python's headers, which Pyodide does not export. */
export const INLINE = parseApiTable(read("inline.api"));

/** The WebAssembly signature of each function that Pyodide exports. */
export function exportedFunctions(): Map<string, { parameters: string[]; result: string }> {
  const file = new WasmFile(readFileSync(join(ROOT, "node_modules/pyodide/pyodide.asm.wasm")));
  const signatures = file.functionSignatures();
  const functions = file.exports().filter(({ kind }) => kind === "function");
  return new Map(
    functions.map(({ name, index }) => {
      const [, list, result] = /^\((.*)\) -> (.*)$/.exec(signatures[index]!)!;
      return [name, { parameters: list ? list.split(", ") : [], result }];
    }),
  );
}
