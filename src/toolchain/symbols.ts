import { lazyByKey } from "../base/lazy.ts";
import type { PyodideTarget } from "../base/pyodide-target.ts";
import { decodeUtf8 } from "../base/text.ts";
import { WasmFile } from "../base/wasm/module.ts";

const SYMBOL_TABLE = 8;
const SYMBOL_KIND = { function: 0, data: 1, section: 3 };
const SYMBOL_FLAG = { weak: 1, local: 2, undefined: 0x10, explicitName: 0x40 };
const NEEDED = 2;
const IMPORT_INFO = 4;

interface ObjectSymbol {
  name: string;
  isFunction: boolean;
  isDefined: boolean;
  isWeak: boolean;
}

/** The functions and variables that an object file shares with others. */
export function externalSymbols(object: Uint8Array): ObjectSymbol[] {
  const file = new WasmFile(object);
  const imported = file.imports().filter(({ kind }) => kind === "function");
  const reader = file.subsection("linking", SYMBOL_TABLE);
  const symbols = reader?.vector(() => {
    const kind = reader.byte();
    const flags = reader.unsigned();
    const isDefined = !(flags & SYMBOL_FLAG.undefined);
    const isFunction = kind === SYMBOL_KIND.function;
    let name: string | undefined;
    if (kind === SYMBOL_KIND.data) {
      name = reader.name();
      for (let field = 0; isDefined && field < 3; field++) reader.unsigned();
    } else {
      const index = reader.unsigned();
      const hasName =
        kind !== SYMBOL_KIND.section && (isDefined || flags & SYMBOL_FLAG.explicitName);
      name = hasName ? reader.name() : imported[index]?.name;
      if (!isFunction) return [];
    }
    const isWeak = Boolean(flags & SYMBOL_FLAG.weak);
    return name === undefined || flags & SYMBOL_FLAG.local
      ? []
      : { name, isFunction, isDefined, isWeak };
  });
  return symbols?.flat() ?? [];
}

/** The external functions that an object file defines. */
export function definedFunctions(object: Uint8Array): string[] {
  return externalSymbols(object).flatMap(({ name, isFunction, isDefined }) =>
    isFunction && isDefined ? name : [],
  );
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
