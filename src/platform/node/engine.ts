// Tunes how V8 compiles WebAssembly.
import { setFlagsFromString } from "node:v8";

// How much of a function runs before it is optimised; V8's own figure is 1.8 to 13 million.
const SHORT_RUN_BUDGET = 60_000_000;
const nodeVersion = Number.parseInt(process.versions.node);
let isShortRun = false;

/** Optimising clang and Python takes longer than a small job, so only their hottest code is. */
export function expectShortRun(): void {
  isShortRun = true;
}

/** The flags are set this late because Node's own modules load more slowly once one has changed. */
export function compileWasm(bytes: Uint8Array): Promise<WebAssembly.Module> {
  // A run needs a fraction of the functions in clang and Python. Later versions do this anyway.
  // Lazy validation would save more, but Pyodide detects features by compiling invalid code.
  if (nodeVersion === 20) setFlagsFromString("--wasm-lazy-compilation");
  // V8 complains of a flag that it no longer knows.
  if (isShortRun && nodeVersion <= 24)
    setFlagsFromString(`--wasm-tiering-budget=${SHORT_RUN_BUDGET}`);
  return WebAssembly.compile(bytes as BufferSource);
}
