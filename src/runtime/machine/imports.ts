// Stands between the interpreter and what Emscripten would do for it.
import { GuestStop } from "../errors.ts";
import { ERRNO } from "./emscripten-fs.ts";
import { FatalErrorReader } from "./fatal-error.ts";
import type { GuestMemory } from "../../base/wasm/memory.ts";

// Below 2 GB every pointer is positive, in JavaScript too.
const MAX_MEMORY_BYTES = 2 ** 31 - 2 ** 20;

/** Where the host can step in on what the guest asks of the outside world. */
export interface GuestHooks {
  /** Called often while Python code runs, once `enablePolling` was. Returns a signal, or 0. */
  poll?: () => number;
  /** Gets each reading of a clock, in milliseconds, and gives the one that the guest sees. */
  clock?: (reading: number) => number;
  fillRandom?: (bytes: Uint8Array) => void;
  /** No socket can be made. */
  isOffline?: boolean;
}

/** Known once the interpreter is instantiated, which is before any import is called. */
export interface Parts {
  memory: GuestMemory;
  table: WebAssembly.Table;
  stackPointer: WebAssembly.Global;
}

export function interceptImports(
  env: Record<string, unknown>,
  parts: Parts,
  hooks: GuestHooks,
): void {
  type Import = (...args: number[]) => unknown;
  const replace = (name: string, make: (original: Import) => Import) => {
    const original = env[name] as (Import & { sig?: string }) | undefined;
    if (original) env[name] = Object.assign(make(original), { sig: original.sig });
  };
  const stop = (reason: GuestStop["reason"], message: string, status?: number) => {
    throw new GuestStop(reason, message, status);
  };
  // Emscripten's own versions shut its runtime down, which no rewind could undo.
  for (const name of ["exit", "proc_exit"]) {
    replace(name, () => (status) => stop("exit", `C code called exit(${status})`, status));
  }
  const fatalError = new FatalErrorReader();
  replace("fd_write", (write) => (descriptor, vectors, count, written) => {
    const { memory } = parts;
    fatalError.see(memory.view(memory.word(vectors!), memory.word(vectors! + 4)));
    return write(descriptor!, vectors!, count!, written!);
  });
  replace("_abort_js", () => () => {
    const text = fatalError.take();
    stop("abort", `abort() was called${text ? ` after a fatal Python error: ${text}` : ""}`);
  });
  replace(
    "__assert_fail",
    () => (text) => stop("abort", `assertion failed: ${parts.memory.cString(text!)}`),
  );
  replace(
    "emscripten_resize_heap",
    (grow) => (size) => size! >>> 0 <= MAX_MEMORY_BYTES && grow(size!),
  );
  // In Node, Emscripten would start a real shell, which could change the user's real files.
  replace("_emscripten_system", () => (command) => (command ? -ERRNO.notImplemented : 0));
  replace(
    "__syscall_socket",
    (open) =>
      (...args) =>
        hooks.isOffline ? -ERRNO.notImplemented : open(...args),
  );
  replace("_Py_CheckEmscriptenSignals_Helper", () => () => hooks.poll?.() ?? 0);
  replace("random_get", (original) => (address, size) => {
    if (!hooks.fillRandom) return original(address!, size!);
    hooks.fillRandom(parts.memory.view(address!, size!));
    return 0;
  });
  for (const name of ["emscripten_date_now", "emscripten_get_now"]) {
    replace(name, (now) => () => (hooks.clock ? hooks.clock(now() as number) : now()));
  }
  replace("clock_time_get", (original) => (clock, precision, address) => {
    const errno = original(clock!, precision!, address!);
    if (errno || !hooks.clock) return errno;
    const view = new DataView(parts.memory.bytes.buffer);
    const milliseconds = hooks.clock(Number(view.getBigUint64(address!, true)) / 1e6);
    view.setBigUint64(address!, BigInt(Math.round(milliseconds * 1e6)), true);
    return 0;
  });
  // Emscripten looks the function up anew on each call of a method, which costs more than the call.
  const functions: Import[] = [];
  replace("_PyEM_TrampolineCall_JS", () => (pointer, a, b, c) => {
    const target = (functions[pointer!] ??= parts.table.get(pointer!) as Import);
    if (!target) throw new WebAssembly.RuntimeError("null function or function signature mismatch");
    return target(a!, b!, c!);
  });
}
