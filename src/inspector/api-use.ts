import { compareText } from "../base/text.ts";
import type { WasmFile } from "../base/wasm/module.ts";
import type { HeaderFacts } from "./headers.ts";
import type { ApiUse } from "./inspection.ts";

/** The part of the C API that a module imports, by name. */
export function apiUsedBy(module: WasmFile, { symbols }: HeaderFacts): ApiUse[] {
  const declared = new Map(symbols.map((symbol) => [symbol.name, symbol]));
  // Emscripten makes a module import even the addresses of what it defines itself.
  const own = new Set(module.exports().map(({ name }) => name));
  const imported = new Set(module.imports().map(({ name }) => name));
  return [...imported]
    .filter((name) => /^_?Py/.test(name) && !own.has(name))
    .sort(compareText)
    .map(
      (name) =>
        declared.get(name) ?? {
          name,
          stableAbi: false,
          private: name.startsWith("_"),
          deprecated: null,
        },
    );
}
