import { sha256 } from "@noble/hashes/sha2";
import { bytesToHex } from "@noble/hashes/utils";
import type { Platform, WorkerPort } from "../types.ts";
import { browserCache } from "./cache.ts";
import { loadCompiler } from "./compiler.ts";
import { download, gunzip, urlOf } from "./download.ts";

const WORKING_FOLDER = "/project";
// Each worker holds an interpreter, and a tab gets less memory than a process.
const MAX_WORKERS = 4;

function startWorker(): WorkerPort {
  // Bundlers find the worker's entry by this exact form.
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.postMessage({ filesUrl: urlOf("") });
  return {
    post: (message) => worker.postMessage(message),
    listen(onMessage, onError) {
      worker.onmessage = ({ data }: MessageEvent<unknown[]>) =>
        data.forEach((one) => onMessage(one));
      worker.onerror = (event) => {
        event.preventDefault();
        onError(new Error(event.message || "its script could not be loaded"));
      };
    },
    setBusy() {},
    terminate: () => worker.terminate(),
  };
}

export const platform: Platform = {
  files: {
    status: (path) => (path === WORKING_FOLDER ? { isFolder: true, size: 0 } : undefined),
    read: () => undefined,
    list: () => [],
  },
  cwd: () => WORKING_FOLDER,
  toPortable: (path) => path,
  toNative: (path) => path,
  hash: (bytes) => bytesToHex(sha256(bytes)),
  gunzip,
  readAsset: (name) => download(`assets/${name}`),
  loadCompiler,
  compileWasm: (bytes) => WebAssembly.compile(bytes as BufferSource),

  pyodide: () => ({
    location: urlOf("pyodide/"),
    read: (name) => download(`pyodide/${name}`),
    load: (name) => import(/* @vite-ignore */ /* webpackIgnore: true */ urlOf(`pyodide/${name}`)),
    // Pyodide asks for its WebAssembly at every start. Left unread, each such answer would hold
    // one of the browser's six connections, so the request is pointed at a small file.
    precompiledOptions: {
      indexURL: urlOf("pyodide/package.json#"),
      stdLibURL: urlOf("pyodide/python_stdlib.zip"),
    },
  }),

  fetch: (url, signal) => fetch(url, { signal }),
  cache: browserCache,
  startWorker,
  cores: () => Math.min(navigator.hardwareConcurrency || 2, MAX_WORKERS),

  // Nothing can stop a script from inside; the caller ends the worker instead.
  runWithin(_milliseconds, work) {
    work();
    return true;
  },
};
