import { lazyByKey } from "../base/lazy.ts";
import type { PyodideTarget } from "../base/pyodide-target.ts";
import { decodeUtf8 } from "../base/text.ts";
import { WasmFile } from "../base/wasm/module.ts";

const SYMBOL_TABLE = 8;
const SYMBOL_KIND = { function: 0, data: 1, section: 3 };
const SYMBOL_FLAG = { weak: 1, local: 2, undefined: 0x10, explicitName: 0x40 };
const NEEDED = 2;
const IMPORT_INFO = 4;

/** The external functions that an object file defines. */
export function definedFunctions(object: Uint8Array): string[] {
  const reader = new WasmFile(object).subsection("linking", SYMBOL_TABLE);
  const symbols = reader?.vector(() => {
    const kind = reader.byte();
    const flags = reader.unsigned();
    const defined = !(flags & SYMBOL_FLAG.undefined);
    if (kind === SYMBOL_KIND.data) {
      reader.name();
      for (let field = 0; defined && field < 3; field++) reader.unsigned();
      return [];
    }
    reader.unsigned();
    if (kind === SYMBOL_KIND.section || !(defined || flags & SYMBOL_FLAG.explicitName)) return [];
    const name = reader.name();
    return kind === SYMBOL_KIND.function && defined && !(flags & SYMBOL_FLAG.local) ? [name] : [];
  });
  return symbols?.flat() ?? [];
}

/** The other side modules that have to be loaded first. */
export function neededLibraries(module: WasmFile): string[] {
  const reader = module.subsection("dylink.0", NEEDED);
  return reader?.vector(() => reader.name()) ?? [];
}

/** The imports that a module can do without. */
export function weakImports(module: WasmFile): Set<string> {
  const reader = module.subsection("dylink.0", IMPORT_INFO);
  const entries = reader?.vector(() => {
    reader.name();
    return { name: reader.name(), weak: reader.unsigned() & SYMBOL_FLAG.weak };
  });
  return new Set(entries?.filter(({ weak }) => weak).map(({ name }) => name));
}

/** Every symbol that Pyodide gives a module, with the signature of each WebAssembly function. */
export const pyodideSymbols = lazyByKey(async (target: PyodideTarget) => {
  const [wasm, glue] = await Promise.all([
    target.files.read("pyodide.asm.wasm"),
    target.files.read(target.glue),
  ]);
  const main = new WasmFile(wasm);
  const signatures = main.functionSignatures();
  const symbols = new Map<string, string | undefined>();
  // The loader makes these for each module.
  for (const name of ["__memory_base", "__table_base"]) symbols.set(name, undefined);
  // Part of the C library is JavaScript, and each such function is declared with its `sig`.
  for (const [, name] of decodeUtf8(glue).matchAll(/[;}]_(\w+)\.sig=/g))
    symbols.set(name!, undefined);
  for (const { module, name } of main.imports()) if (module === "env") symbols.set(name, undefined);
  for (const { name, kind, index } of main.exports()) {
    symbols.set(name, kind === "function" ? signatures[index] : undefined);
  }
  return symbols;
});
