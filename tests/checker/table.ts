import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { WasmFile } from "../../src/base/wasm/module.ts";
import { type ApiTable, parseApiTable } from "../../src/checker/abi/api-table.ts";
import { ROOT } from "../support/paths.ts";

const FOLDER = join(ROOT, "wasm/api");
const read = (name: string) => readFileSync(join(FOLDER, name), "utf8");

export const TABLE = parseApiTable(readdirSync(FOLDER).map(read).join("\n"));
/** The entries for functions of Python's headers, which Pyodide does not export. */
export const INLINE = parseApiTable(read("inline.api"));

type Signatures = Map<string, { parameters: string[]; result: string }>;

/** The WebAssembly signature of each function that Pyodide exports. */
export function exportedFunctions(pyodide = join(ROOT, "node_modules/pyodide")): Signatures {
  const file = new WasmFile(readFileSync(join(pyodide, "pyodide.asm.wasm")));
  const signatures = file.functionSignatures();
  const functions = file.exports().filter(({ kind }) => kind === "function");
  return new Map(
    functions.map(({ name, index }) => {
      const [, list, result] = /^\((.*)\) -> (.*)$/.exec(signatures[index]!)!;
      return [name, { parameters: list ? list.split(", ") : [], result }];
    }),
  );
}

// Variable arguments are one parameter in both: WebAssembly passes a pointer to them.
export function disagreeing(table: ApiTable, exported: Signatures): string[] {
  return [...table.values()].flatMap(({ name, parameters, result, failure, traits }) => {
    const real = exported.get(name);
    if (!real || traits.has("opaque")) return [];
    const agrees =
      parameters.length === real.parameters.length &&
      parameters.every(({ kind }, index) => kind === "-" || real.parameters[index] === "i32") &&
      (result === "-" || real.result === "i32") &&
      (failure === undefined || real.result !== "void" || parameters[0].kind === "replace");
    return agrees ? [] : [`${name} is (${real.parameters.join(", ")}) -> ${real.result}`];
  });
}
