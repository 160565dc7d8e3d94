// Tunes how V8 compiles WebAssembly.
import { setFlagsFromString } from "node:v8";

const nodeVersion = Number.parseInt(process.versions.node);
// How much of a function runs before it is optimised. An instance keeps the figure that it began with.
const USUAL_BUDGET = nodeVersion === 20 ? 1_800_000 : 13_000_000;
const SHORT_RUN_BUDGET = 60_000_000;
let isShortRun = false;

function setBudget(budget: number): void {
  // V8 complains of a flag that it no longer knows.
  if (isShortRun && nodeVersion <= 24) setFlagsFromString(`--wasm-tiering-budget=${budget}`);
}

/** The checker and the user's modules are small and hot, so they are optimised as usual. */
export function expectSmallModules(): void {
  setBudget(USUAL_BUDGET);
}

/** Optimising clang and Python takes longer than a small job, so only their hottest code is. */
export function expectShortRun(): void {
  isShortRun = true;
}

/** The flags are set this late because Node's own modules load more slowly once one has changed. */
export function expectLargeModules(): void {
  // A run needs a fraction of the functions in clang and Python. Later versions do this anyway.
  // Lazy validation would save more, but Pyodide detects features by compiling invalid code.
  if (nodeVersion === 20) setFlagsFromString("--wasm-lazy-compilation");
  setBudget(SHORT_RUN_BUDGET);
}

export function compileWasm(bytes: Uint8Array): Promise<WebAssembly.Module> {
  expectLargeModules();
  return WebAssembly.compile(bytes as BufferSource);
}
