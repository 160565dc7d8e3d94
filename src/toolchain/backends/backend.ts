import { UsageError } from "../../base/errors.ts";
import { SYSROOT } from "../../base/extension.ts";
import type { Diagnostic } from "../../base/extension.ts";
import type { Ownership } from "../../base/libraries.ts";

/** `bundled` is clang as WebAssembly, `emcc` is Emscripten, and `clang` is a native LLVM. */
export type Toolchain = "bundled" | "emcc" | "clang";

export type Language = "c" | "c++";

export interface CompileStep {
  source: string;
  language: Language;
  /** Flags in clang's spelling, with portable paths; paths under `SYSROOT` are Cextant's own. */
  flags: string[];
  /** For an instrumenter: which files are the user's. Default: all. */
  ownership?: Ownership;
}

export interface StepResult {
  /** Missing if the step failed. */
  output?: Uint8Array;
  log: string;
  /** The paths whose content, or absence, the output depends on. */
  inputs: string[];
}

export interface LinkStep {
  /** The module's name within the file, which stack traces show. */
  filename: string;
  objects: Uint8Array[];
  exports: string[];
  optimize: string;
  debug: boolean;
}

export interface Backend {
  /** Changes whenever the tools do, and is known without running them. */
  identity: string;
  warnings(): Promise<Diagnostic[]>;
  compile(step: CompileStep): Promise<StepResult>;
  link(step: LinkStep): Promise<StepResult>;
}

const MAX_SOURCE_MEGABYTES = 64;

export function requireSourceSize(size: number, shown: string): void {
  if (size <= MAX_SOURCE_MEGABYTES * 2 ** 20) return;
  const limit = `the limit for a source file is ${MAX_SOURCE_MEGABYTES} MB`;
  throw new UsageError(`${shown} is too large; ${limit}`);
}

const TARGET_FLAGS = ["--target=wasm32-unknown-emscripten", "-fPIC"];

/** Pyodide's ABI has WebAssembly exceptions in their first form, and longjmp built on them. */
const EXCEPTION_FLAGS = ["-fwasm-exceptions", "-mllvm", "-wasm-enable-sjlj"];

/** For turning LLVM assembly into an object file. */
export const assemblyFlags = (flags: string[]): string[] => [
  ...TARGET_FLAGS,
  ...EXCEPTION_FLAGS,
  ...flags,
  "-w",
  "-c",
];

export function headerArchives({
  language,
  flags,
}: Pick<CompileStep, "language" | "flags">): string[] {
  return [
    "c-headers.tar.gz",
    ...(language === "c++" ? ["c++-headers.tar.gz"] : []),
    ...(flags.includes("-msimd128") ? ["simd-headers.tar.gz"] : []),
  ];
}

/** What emcc would add, for a clang that is not run through it. */
export function plainClangFlags(language: Language): string[] {
  const folders = [...(language === "c++" ? ["include/c++/v1"] : []), "include/compat"];
  return [
    ...TARGET_FLAGS,
    ...EXCEPTION_FLAGS,
    "-fvisibility=default",
    "-nostdinc",
    ...[...folders, "clang/include", "include"].flatMap((path) => [
      "-isystem",
      `${SYSROOT}/${path}`,
    ]),
  ];
}

export function wasmLdFlags({ debug }: LinkStep): string[] {
  return [
    "-shared",
    "--experimental-pic",
    "--unresolved-symbols=import-dynamic",
    "--import-memory",
    "--export-dynamic",
    "--export-if-defined=__wasm_call_ctors",
    "--export-if-defined=__wasm_apply_data_relocs",
    // Emscripten has one symbol table for all modules; two with a global of one name must not meet.
    "-Bsymbolic",
    ...(debug ? [] : ["--strip-debug"]),
  ];
}
