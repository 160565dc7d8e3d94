// The only file that touches Pyodide's private members.
import { platform } from "#platform";
import { cached } from "../../base/cache.ts";
import { lazyByKey } from "../../base/lazy.ts";
import type { PyodideTarget } from "../../base/pyodide-target.ts";
import { decodeUtf8 } from "../../base/text.ts";
import { readTextAsset } from "../../base/assets.ts";
import { type CApi, cApiOf } from "./c-api.ts";
import type { EmscriptenFs } from "./emscripten-fs.ts";
import { withoutListeners } from "./listeners.ts";
import { type GuestHooks, interceptImports, type Parts } from "./imports.ts";
import { GuestMemory } from "../../base/wasm/memory.ts";

export type HostFunction = (...args: never[]) => unknown;
export type Exports = Record<string, (...args: number[]) => number>;

/** One instance of Pyodide, seen as a WebAssembly machine. */
export interface Machine {
  api: CApi;
  exports: WebAssembly.Exports;
  memory: GuestMemory;
  table: WebAssembly.Table;
  stackPointer: WebAssembly.Global;
  fs: EmscriptenFs;
  hooks: GuestHooks;
  /** Nodes of the file system with a lower id were there at the start. */
  firstNewNode: number;
  /** Removes the hooks, and the symbols of the libraries that were loaded for all to use. */
  forgetHost(): void;
  enablePolling(): void;
  /** The address of one of the interpreter's variables. */
  addressOf(symbol: string): number;
  /** A C function pointer. `signature` is Emscripten's: the result, then the parameters. */
  addFunction(implementation: HostFunction, signature: string): number;
  /** Makes functions available to the modules loaded from now on. */
  provide(symbols: Record<string, HostFunction>): void;
  /** Loads a side module from the guest's file system. A trap in its constructors is thrown. */
  loadLibrary(path: string, options: { global: boolean }): Exports;
  /** Returns a function that makes the dynamic linker forget what it loaded since. */
  saveLinker(): () => void;
  /** The type and `what()` of a C++ exception. */
  describeCppException(exception: unknown): string[];
}

/** Changes the interpreter's WebAssembly before it is compiled. */
export interface InterpreterPatch {
  apply(wasm: Uint8Array): Uint8Array;
  /** The globals that it exports, which turn it off while they are 0. */
  hookGlobals: string[];
}

interface EmscriptenModule {
  FS: EmscriptenFs;
  HEAPU32: Uint32Array;
  __PyRuntime: number;
  __PyEM_EMSCRIPTEN_COUNT_ARGS_OFFSET?: number;
  GOT: Record<string, WebAssembly.Global>;
  LDSO: Record<"loadedLibsByName" | "loadedLibsByHandle", Record<string, { exports: Exports }>>;
  addFunction(implementation: HostFunction, signature: string): number;
  loadDynamicLibrary(path: string, flags: object, scope?: object): void;
  getExceptionMessage(exception: unknown): string[];
}

interface Pyodide {
  _module: EmscriptenModule;
  runPython(code: string, options?: object): unknown;
  makeMemorySnapshot(): Uint8Array;
}

type Imports = Record<string, Record<string, unknown>>;
type Instantiate = (
  imports: Imports,
  done: (instance: WebAssembly.Instance, module: WebAssembly.Module) => void,
) => void;
type Factory = (settings: {
  API: { config: { cextantInstantiate?: Instantiate } };
  instantiateWasm?: Instantiate;
}) => Promise<unknown>;

// A fixed hash seed gives the same order, and so the same report, on every run.
const ENVIRONMENT = { PYTHONHASHSEED: "0", PYTHONUNBUFFERED: "1", PYTHONINSPECT: "" };
export const HOST_MODULES = "/.cextant/python";
const HOST_MODULE_NAMES = [
  "_cextant_errors.py",
  "_cextant_bytecode.py",
  "_cextant_limits.py",
  "_cextant_imports.py",
  "_cextant_loop.py",
  "_cextant_tally.py",
  "_cextant_absent_plugins.py",
  "_cextant_plugins.py",
  "_cextant_pytest.py",
  "_cextant_preloading.py",
  "_cextant_unittest.py",
  "_cextant_host.py",
  "_cextant_repl.py",
];

/** Pyodide's loader, with a way for us to instantiate the interpreter ourselves. */
const loadLoader = lazyByKey(async ({ files, glue }: PyodideTarget) => {
  const [entry, glueExports, lockFile] = await Promise.all([
    files.load("pyodide.mjs"),
    files.load(glue),
    files.read("pyodide-lock.json"),
  ]);
  const scope = globalThis as { _createPyodideModule?: Factory };
  const isGlobal = glue.endsWith(".js");
  const original = isGlobal ? scope._createPyodideModule! : (glueExports.default as Factory);
  const createPyodideModule: Factory = (settings) => {
    settings.instantiateWasm = settings.API.config.cextantInstantiate ?? settings.instantiateWasm;
    return withoutListeners(() => original(settings));
  };
  if (isGlobal) scope._createPyodideModule = createPyodideModule;
  const load = entry.loadPyodide as (options: object) => Promise<Pyodide>;
  return (options: object) =>
    load({
      indexURL: files.location,
      // Cextant loads no packages, so only the version facts matter.
      lockFileContents: { info: JSON.parse(decodeUtf8(lockFile)).info, packages: {} },
      packageBaseUrl: files.location,
      env: { ...ENVIRONMENT },
      createPyodideModule,
      ...options,
    });
});

const readInterpreter = lazyByKey(({ files }: PyodideTarget) => files.read("pyodide.asm.wasm"));

/** Left to itself, Pyodide would fetch its WebAssembly too, and wait for ever if that failed. */
async function withoutSecondDownload(target: PyodideTarget): Promise<object | undefined> {
  if (!target.files.precompiledOptions) return undefined;
  const compiled = await platform.compileWasm(await readInterpreter(target));
  const cextantInstantiate: Instantiate = (imports, done) => {
    supplyErrorMarker(imports);
    void WebAssembly.instantiate(compiled, imports as WebAssembly.Imports).then((instance) =>
      done(instance, compiled),
    );
  };
  return { ...target.files.precompiledOptions, cextantInstantiate };
}

/** The memory of a started interpreter with the host's Python modules imported. */
const loadSnapshot = lazyByKey(async (target: PyodideTarget) => {
  const { bytes } = await cached(["snapshot", target.identity], async () => {
    const load = await loadLoader(target);
    const pyodide = await load({ ...(await withoutSecondDownload(target)), _makeSnapshot: true });
    pyodide._module.FS.mkdirTree(HOST_MODULES);
    for (const name of HOST_MODULE_NAMES) {
      const source = new TextEncoder().encode(await readTextAsset(`python/${name}`));
      pyodide._module.FS.writeFile(`${HOST_MODULES}/${name}`, source);
    }
    pyodide.runPython(await readTextAsset("python/preload.py"), { filename: "<preload>" });
    forgetParameterCounter(pyodide._module);
    return { facts: null, bytes: pyodide.makeMemorySnapshot() };
  });
  // Pyodide reads the header as words.
  return bytes.byteOffset % 4 === 0 ? bytes : bytes.slice();
});

/**
 * On engines with WebAssembly GC, 0.29 keeps a pointer to a function that counts a method's
 * parameters. A patched interpreter has another function in that place of its table. Without the
 * pointer, every engine calls methods through the same JavaScript trampoline.
 */
function forgetParameterCounter(module: EmscriptenModule): void {
  const { HEAPU32: words, __PyRuntime: runtime, __PyEM_EMSCRIPTEN_COUNT_ARGS_OFFSET: at } = module;
  if (at) words[(runtime + words[at / 4]!) / 4] = 0;
}

const compileInterpreter = lazyByKey(async (target: PyodideTarget) =>
  lazyByKey(async (patch: InterpreterPatch | undefined) => {
    if (!patch) return platform.compileWasm(await readInterpreter(target));
    const { bytes } = await cached(["patched", target.identity, patch.hookGlobals], async () => ({
      facts: null,
      bytes: patch.apply(await readInterpreter(target)),
    }));
    return platform.compileWasm(bytes);
  }),
);

export async function startMachine(
  target: PyodideTarget,
  patch?: InterpreterPatch,
): Promise<Machine> {
  const [snapshot, compiled, load] = await Promise.all([
    loadSnapshot(target),
    compileInterpreter(target).then((compile) => compile(patch)),
    // Loading its script holds this thread up, so the two large reads get under way first.
    new Promise((resolve) => setTimeout(resolve)).then(() => loadLoader(target)),
  ]);
  const hooks: GuestHooks = {};
  let env!: Record<string, unknown>;
  const parts = {} as Parts;
  let exports!: WebAssembly.Exports;
  const pyodide = await new Promise<Pyodide>((resolve, reject) => {
    const cextantInstantiate: Instantiate = (imports, done) => {
      env = imports.env!;
      supplyErrorMarker(imports);
      interceptImports(env, parts, hooks);
      WebAssembly.instantiate(compiled, imports as WebAssembly.Imports)
        .then((instance) => {
          exports = instance.exports;
          // Pyodide 0.29 imports these, and 314 exports them.
          const find = (name: string) => exports[name] ?? env[name];
          parts.memory = new GuestMemory(find("memory") as WebAssembly.Memory);
          parts.table = find("__indirect_function_table") as WebAssembly.Table;
          parts.stackPointer = find("__stack_pointer") as WebAssembly.Global;
          done(instance, compiled);
        })
        .catch(reject);
    };
    const options = { ...target.files.precompiledOptions, _loadSnapshot: snapshot };
    load({ ...options, cextantInstantiate }).then(resolve, reject);
  });

  const module = pyodide._module;
  const { memory } = parts;
  hideResolvedSymbols(module);
  // A number in 0.29, and a global that converts to one in 314.
  const addressOf = (symbol: string) => Number(env[symbol]);
  const addedSymbols: string[] = [];
  const replaced: Record<string, unknown> = {};
  const hookTargets = (patch?.hookGlobals ?? []).map((name) => exports[name] as WebAssembly.Global);
  return {
    api: cApiOf(exports),
    exports,
    ...parts,
    fs: module.FS,
    hooks,
    addressOf,
    firstNewNode: module.FS.nextInode,
    forgetHost() {
      hooks.poll = hooks.clock = hooks.fillRandom = hooks.isOffline = undefined;
      for (const symbol of addedSymbols.splice(0)) delete env[symbol];
      Object.assign(env, replaced);
      for (const target of hookTargets) target.value = 0;
    },
    enablePolling: () => memory.setWord(addressOf("Py_EMSCRIPTEN_SIGNAL_HANDLING"), 1),
    addFunction: (implementation, signature) => module.addFunction(implementation, signature),
    provide(symbols) {
      for (const name of Object.keys(symbols)) if (name in exports) replaced[name] ??= env[name];
      Object.assign(env, symbols);
    },
    loadLibrary(path, { global }) {
      module.loadDynamicLibrary(path, { global, nodelete: true }, global ? undefined : {});
      const loaded = module.LDSO.loadedLibsByName[path]!.exports;
      if (global)
        addedSymbols.push(...Object.keys(loaded).filter((name) => env[name] === loaded[name]));
      return loaded;
    },
    saveLinker: () => saveLinker(module),
    describeCppException: (exception) => module.getExceptionMessage(exception),
  };
}

/** Pyodide's own instantiation adds these imports, which mark a failed JavaScript operation. */
function supplyErrorMarker(imports: Imports): void {
  const marker = Symbol("error marker");
  const [create, check] = [() => marker, (value: unknown) => value === marker];
  imports.sentinel = { create_sentinel: create, is_sentinel: check };
  Object.assign(imports.env!, { Jsv_GetError_import: create, JsvError_Check: check });
}

/** After each load, the linker walks all ten thousand symbols for those that are still undefined. */
function hideResolvedSymbols({ GOT }: EmscriptenModule): void {
  const resolved = Object.create(null) as typeof GOT;
  for (const symbol of Object.keys(GOT)) {
    if (GOT[symbol]!.value === 0) continue;
    resolved[symbol] = GOT[symbol]!;
    delete GOT[symbol];
  }
  Object.setPrototypeOf(GOT, resolved);
}

function saveLinker({ LDSO, GOT }: EmscriptenModule): () => void {
  const byName = { ...LDSO.loadedLibsByName };
  const byHandle = { ...LDSO.loadedLibsByHandle };
  // Entries are only ever added, so a count says which were there.
  const libraryCount = Object.keys(byName).length;
  const symbolCount = Object.keys(GOT).length;
  return () => {
    if (Object.keys(LDSO.loadedLibsByName).length > libraryCount) {
      for (const symbol of Object.keys(GOT).slice(symbolCount)) delete GOT[symbol];
    }
    LDSO.loadedLibsByName = { ...byName };
    LDSO.loadedLibsByHandle = { ...byHandle };
  };
}
