import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { runInNewContext } from "node:vm";
import { SHARE_ENV, Worker } from "node:worker_threads";
import { gunzip } from "node:zlib";
import { withDoublingHeap } from "../compiler-heap.ts";
import type { Platform, WorkerPort } from "../types.ts";
import { diskCache } from "./cache.ts";
import { compileWasm, expectShortRun, expectSmallModules } from "./engine.ts";
import { diskFiles, plainBytes, readInBackground, toNative, toPortable } from "./files.ts";
import { runScript } from "./scripts.ts";
import { system } from "./system.ts";

const require = createRequire(import.meta.url);
const DIST = new URL("../../../dist/", import.meta.url);
// Enough for Python's own recursion limits, with the large frames of unoptimised watched code.
const WORKER_STACK_MEGABYTES = 64;
// From 2,048 up, V8 lets garbage grow to four times what is live before it collects, and not twice.
const WORKER_HEAP_MEGABYTES = 2000;

function startWorker(): WorkerPort {
  const worker = new Worker(new URL("platform/bundled/worker.js", DIST), {
    resourceLimits: {
      stackSizeMb: WORKER_STACK_MEGABYTES,
      maxOldGenerationSizeMb: WORKER_HEAP_MEGABYTES,
    },
    // The parent's flags, such as --input-type or a test runner's hooks, are not for this file.
    execArgv: [],
    env: SHARE_ENV,
  });
  return {
    post: (message) => worker.postMessage(message),
    listen(onMessage, onError) {
      worker.on("message", onMessage).on("error", onError);
      worker.on("exit", (status) => onError(new Error(`the worker ended with status ${status}`)));
    },
    setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
    terminate: () => void worker.terminate(),
  };
}

export const platform: Platform = {
  files: diskFiles,
  cwd: () => toPortable(process.cwd()),
  toPortable,
  toNative,
  hash: (bytes) => createHash("sha256").update(bytes).digest("hex"),
  gunzip: async (bytes) => plainBytes(await promisify(gunzip)(bytes, { chunkSize: 2 ** 22 })),
  readAsset: async (name) => plainBytes(await readFile(new URL(`assets/${name}`, DIST))),

  async loadCompiler() {
    const folder = dirname(require.resolve("@yowasp/clang"));
    return compileWasm(withDoublingHeap(await readInBackground(join(folder, "llvm.core.wasm"))));
  },
  compileWasm,
  expectShortRun,
  expectSmallModules,

  pyodide(folder) {
    const location = folder ? toNative(folder) : dirname(require.resolve("pyodide/package.json"));
    return {
      location,
      read: (name) => readInBackground(join(location, name)),
      load: async (name) =>
        name.endsWith(".js")
          ? runScript(join(location, name)).then(() => ({}))
          : import(/* @vite-ignore */ pathToFileURL(join(location, name)).href),
    };
  },

  fetch: async (url, signal) => (await import("./network.ts")).fetchThroughProxy(url, signal),
  cache: diskCache,
  startWorker,
  cores: availableParallelism,

  runWithin(milliseconds, work) {
    try {
      runInNewContext(
        "work()",
        { work },
        { timeout: Math.ceil(milliseconds), displayErrors: false },
      );
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
      throw error;
    }
  },

  system,
};
