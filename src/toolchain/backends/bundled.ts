import { platform } from "#platform";
import { readAssetArchive } from "../../base/archive.ts";
import { SYSROOT } from "../../base/extension.ts";
import { type Files, MemoryFiles } from "../../base/files.ts";
import { whenIdle } from "../../base/idle.ts";
import { lazyByKey } from "../../base/lazy.ts";
import { contains } from "../../base/paths.ts";
import type { ProgressListener } from "../../base/progress.ts";
import { asUtf8 } from "../../base/text.ts";
import {
  assemblyFlags,
  type Backend,
  type CompileStep,
  headerArchives,
  plainClangFlags,
  requireSourceSize,
  type StepResult,
  wasmLdFlags,
} from "./backend.ts";
import { runWasi } from "./wasi.ts";
import { WasiProgram } from "./wasi-program.ts";

const SCRATCH = "/.cextant/scratch";

let compiler: Promise<WasiProgram> | undefined;

/** Loads the compiler once for the process. */
export function loadCompiler(onProgress?: ProgressListener): Promise<WasiProgram> {
  if (!compiler) {
    const message = "Loading the compiler";
    onProgress?.({ message });
    compiler = platform
      .loadCompiler((fraction) => onProgress?.({ message, fraction }))
      .then((module) => new WasiProgram(module));
    compiler.catch(() => (compiler = undefined));
  }
  return compiler;
}

/** Compiling, assembling and linking. */
const RUNS_PER_BUILD = 3;

const prepareForNextBuild = () => void compiler?.then((program) => program.prepare(RUNS_PER_BUILD));

const loadSysroot = lazyByKey(async (names: string) => {
  const archives = names.split(" ").map((name) => readAssetArchive(name, SYSROOT));
  return new MemoryFiles((await Promise.all(archives)).flat());
});

/** The user's files in UTF-8, the only encoding that clang reads, beside the sysroot. */
function compilerView(user: Files, sysroot: Files): Files {
  const readUsers = (path: string) => {
    requireSourceSize(user.status(path)?.size ?? 0, platform.toNative(path));
    return user.read(path);
  };
  const read = (path: string) => {
    const bytes = sysroot.read(path) ?? readUsers(path);
    return bytes && (contains(SYSROOT, path) ? bytes : asUtf8(bytes));
  };
  return {
    read,
    list: () => [],
    status(path) {
      const status = sysroot.status(path) ?? user.status(path);
      return status?.isFolder === false ? { ...status, size: read(path)?.length ?? 0 } : status;
    },
  };
}

export class BundledBackend implements Backend {
  // The cache already knows which build of Cextant it serves, and that pins the compiler.
  readonly identity = "bundled";

  constructor(
    private readonly files: Files,
    private readonly onProgress?: ProgressListener,
  ) {}

  async warnings() {
    return [];
  }

  compile: Backend["compile"] = (step) => this.#clang(step, ["-x", step.language], ["-c"]);

  /** Makes a file for `-include-pch`, of use to a step with the same flags. */
  precompile(step: CompileStep): Promise<StepResult> {
    const flags = step.flags.filter((flag) => flag !== "-S" && flag !== "-emit-llvm");
    return this.#clang(
      { ...step, flags },
      ["-x", `${step.language}-header`],
      ["-fpch-instantiate-templates"],
    );
  }

  async #clang({ source, language, flags }: CompileStep, before: string[], after: string[]) {
    const [, sysroot] = await Promise.all([
      loadCompiler(this.onProgress),
      loadSysroot(headerArchives({ language, flags }).join(" ")),
    ]);
    const args = ["clang", ...before, ...plainClangFlags(language), ...flags, ...after, source];
    return this.#run(args, "unit.o", compilerView(this.files, sysroot));
  }

  /** Turns LLVM assembly into an object file. */
  assemble(ir: Uint8Array, flags: string[]): Promise<StepResult> {
    const source = `${SCRATCH}/unit.ll`;
    const args = ["clang", ...assemblyFlags(flags), source];
    return this.#run(args, "unit.o", new MemoryFiles([[source, ir]]));
  }

  link: Backend["link"] = (step) => {
    whenIdle(prepareForNextBuild);
    const objects = step.objects.map((bytes, index) => [`${SCRATCH}/${index}.o`, bytes] as const);
    const args = ["wasm-ld", ...wasmLdFlags(step), ...objects.map(([path]) => path)];
    return this.#run(args, step.filename, new MemoryFiles(objects));
  };

  async #run(args: string[], outputName: string, files: Files): Promise<StepResult> {
    const outputPath = `${SCRATCH}/${outputName}`;
    const { status, log, written, consulted } = await runWasi(
      await loadCompiler(this.onProgress),
      ["llvm", ...args, "-o", outputPath],
      files,
    );
    return {
      output: status === 0 ? written.get(outputPath)?.slice() : undefined,
      log,
      inputs: [...consulted].filter((path) => !contains("/.cextant", path)),
    };
  }
}
