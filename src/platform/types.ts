// The one seam between Cextant and the place where it runs. "#platform" resolves to node/ or
// browser/; no other library code may use what only one of them has.
import type { Files } from "../base/files.ts";

export interface Platform {
  /** The machine's files. A browser has none. */
  files: Files;
  cwd(): string;
  toPortable(path: string): string;
  toNative(path: string): string;
  hash(bytes: Uint8Array): string;
  gunzip(bytes: Uint8Array): Promise<Uint8Array>;
  /** A file of the package's `assets` folder. */
  readAsset(name: string): Promise<Uint8Array>;
  /** Clang and the linker, as one WASI program. `onProgress` gets the fraction downloaded. */
  loadCompiler(onProgress: (fraction: number) => void): Promise<WebAssembly.Module>;
  /** The process ends after one job, so starting quickly matters more than running quickly. */
  expectShortRun?(): void;
  /** The interpreter has started, and what loads next is worth optimising at once. */
  expectSmallModules?(): void;
  compileWasm(bytes: Uint8Array): Promise<WebAssembly.Module>;
  /** The Pyodide in `folder`, or else the one that Cextant depends on. */
  pyodide(folder?: string): PyodideFiles;
  /** Requests a URL, through the proxy that the environment names. */
  fetch(url: string, signal: AbortSignal): Promise<Response>;
  cache: ByteCache;
  startWorker(): WorkerPort;
  /** How many workers can run at once to good effect. */
  cores(): number;
  /** Runs `work`, or returns `false` after stopping it, where the platform is able to. */
  runWithin(milliseconds: number, work: () => void): boolean;
  /** Only where there is an operating system. */
  system?: System;
}

export interface PyodideFiles {
  /** Pyodide's `indexURL`. */
  location: string;
  read(name: string): Promise<Uint8Array>;
  /** Evaluates one of its scripts and gives the exports. */
  load(name: string): Promise<Record<string, unknown>>;
  /** Options of `loadPyodide` for a caller that brings the compiled WebAssembly. */
  precompiledOptions?: { indexURL: string; stdLibURL: string };
}

/** Never fails: an entry that is damaged, or that could not be written, is just missing. */
export interface ByteCache {
  read(name: string): Promise<Uint8Array | undefined>;
  write(name: string, bytes: Uint8Array): Promise<void>;
}

export interface WorkerPort {
  post(message: unknown): void;
  listen(onMessage: (message: unknown) => void, onError: (error: Error) => void): void;
  /** Whether the worker keeps the process alive. */
  setBusy(busy: boolean): void;
  terminate(): void;
}

export interface ToolResult {
  succeeded: boolean;
  /** Standard output and standard error together. */
  log: string;
}

export interface ToolOutput {
  status: number;
  stdout: string;
  stderr: string;
}

export interface System {
  environment(name: string): string | undefined;
  /** The first of `names` in `folders` or on PATH. Its identity changes when the file does. */
  findTool(
    names: string[],
    folders?: string[],
  ): { path: string; real: string; identity: string } | undefined;
  runTool(path: string, args: string[]): Promise<ToolResult>;
  /** For a caller that cannot wait. Nothing if the tool could not be run to its end. */
  runToolNow(path: string, args: string[], cwd: string): ToolOutput | undefined;
  /** Lends a new folder, and removes it afterwards. */
  withTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T>;
  /** Whole or not at all. */
  writeFile(path: string, bytes: Uint8Array): void;
  /** Blocking access to the process's standard streams, which also works in a worker. */
  writeStandard(descriptor: 1 | 2, bytes: Uint8Array): void;
  readStandard(buffer: Uint8Array): number;
}
