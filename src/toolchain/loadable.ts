// Emscripten links anything, and the interpreter dies later. These checks say so first.
import { demangled } from "../base/demangle.ts";
import type { Diagnostic } from "../base/extension.ts";
import type { Import, WasmFile } from "../base/wasm/module.ts";
import type { BuildContext } from "./context.ts";
import { adviceFor } from "./removed-api.ts";
import { pyodideSymbols, weakImports } from "./symbols.ts";

const STARTS_THREAD = /^(?:pthread_create|thrd_create|PyThread_start_(?:new|joinable)_thread)$/;
const NO_THREADS = "Pyodide has no threads";

/** Why the module could not run in Pyodide. `sources` are searched for a line to point at. */
export async function loadingProblems(
  context: BuildContext,
  module: WasmFile,
  sources: string[],
): Promise<Diagnostic[]> {
  const { target, instrumenter } = context;
  const imports = module.imports();
  const error = (message: string): Diagnostic[] => [{ severity: "error", message }];
  if (imports.some(({ sharedMemory }) => sharedMemory)) {
    return error(`the module was built for threads (-pthread), and ${NO_THREADS}`);
  }
  if (imports.some(({ name }) => /^invoke_[vijfd]+$/.test(name))) {
    return error(
      `the module was built for another ABI: it has JavaScript exceptions, and Pyodide ${target.version} (ABI ${target.abi}) needs -fwasm-exceptions; rebuild it`,
    );
  }

  const available = await pyodideSymbols(target);
  const supplied = new Set([...module.exports().map(({ name }) => name), ...weakImports(module)]);
  const problemWith = ({ name, signature }: Import): string | undefined => {
    if (supplied.has(name) || instrumenter?.provides(name)) return undefined;
    if (STARTS_THREAD.test(name)) return `${name} starts a thread, and ${NO_THREADS}`;
    if (!available.has(name)) {
      if (/^_Z[A-Z]*St3__2/.test(name)) {
        return `the C++ library in Pyodide ${target.version} lacks std::${sourceName(name)}, which the headers declare (${name})`;
      }
      return (
        adviceFor(name) ??
        `undefined symbol ${demangled(name) ?? name}: neither the given sources nor Pyodide ${target.version} define it; add the file that does`
      );
    }
    const real = available.get(name);
    if (!real || !signature || real === signature) return undefined;
    return `${name} is declared as ${signature}, but Pyodide defines it as ${real}; take its declaration from its header`;
  };

  const problems = new Map<string, Diagnostic>();
  for (const entry of imports) {
    const message = problemWith(entry);
    if (!message) continue;
    const place = firstMention(context, sources, entry.name);
    problems.set(entry.name, { severity: "error", message, ...place });
  }
  return [...problems.values()];
}

/** The last name within a mangled C++ symbol, or else the symbol itself. */
const sourceName = (symbol: string): string => demangled(symbol)?.split("::").at(-1) ?? symbol;

/** Prefers an indented line, since that is a use and not a declaration. */
export function firstMention({ workspace }: BuildContext, sources: string[], symbol: string) {
  const word = `\\b${sourceName(symbol).replace(/\W/g, "\\$&")}\\b`;
  for (const pattern of [
    new RegExp(`(?<=^\\s(?!\\s*(?:\\*|//|/\\*)).*)${word}`),
    new RegExp(word),
  ]) {
    for (const source of sources) {
      for (const [index, text] of workspace.lines(source).entries()) {
        const column = text.includes(sourceName(symbol)) ? text.search(pattern) + 1 : 0;
        if (column > 0) return { file: workspace.display(source), line: index + 1, column };
      }
    }
  }
  return {};
}
