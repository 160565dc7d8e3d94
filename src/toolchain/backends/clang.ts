import { UsageError } from "../../base/errors.ts";
import type { Workspace } from "../../base/workspace.ts";
import {
  assemblyFlags,
  type Backend,
  type CompileStep,
  plainClangFlags,
  type StepResult,
  wasmLdFlags,
} from "./backend.ts";
import {
  compileNatively,
  compilerEnvironment,
  linkNatively,
  requireSystem,
  runNatively,
} from "./native.ts";

export const BUNDLED_LLVM = 22;
// The libc++ headers need clang 19; distributions install later ones under numbered names.
const VERSION_ENDINGS = ["-22", "-24", "-23", "-21", "-20", "-19", ""];

export class ClangBackend implements Backend {
  readonly identity: string;
  /** Whether it writes the LLVM assembly that the bundled compiler does, going by its path. */
  readonly isLikeBundled: boolean;
  readonly #system = requireSystem("clang");
  readonly #compiler: string;
  readonly #linker: string;

  constructor(private readonly workspace: Workspace) {
    const [compiler, linker] =
      VERSION_ENDINGS.map((ending) =>
        ["clang", "wasm-ld"].map((name) => this.#system.findTool([name + ending])),
      ).find((tools) => tools.every(Boolean)) ?? [];
    if (!compiler || !linker) {
      throw new UsageError(
        "the clang toolchain needs clang and wasm-ld (LLVM 19 or later) on PATH; install them, or use the bundled toolchain",
      );
    }
    this.identity = `${compiler.identity} ${linker.identity} ${compilerEnvironment(this.#system)}`;
    this.isLikeBundled = new RegExp(`(?:clang|llvm)[-@/]${BUNDLED_LLVM}\\b`).test(compiler.real);
    [this.#compiler, this.#linker] = [compiler.path, linker.path];
  }

  async warnings() {
    return [];
  }

  compile(step: CompileStep, moreInSysroot?: [string, Uint8Array][]): Promise<StepResult> {
    const flags = [...plainClangFlags(step.language), ...step.flags];
    return compileNatively(
      this.#system,
      this.workspace,
      this.#compiler,
      { ...step, flags },
      moreInSysroot,
    );
  }

  assemble(ir: Uint8Array, flags: string[]): Promise<StepResult> {
    return runNatively(
      this.#system,
      this.#compiler,
      assemblyFlags(flags),
      [["unit.ll", ir]],
      "unit.o",
    );
  }

  link: Backend["link"] = (step) =>
    linkNatively(this.#system, this.#linker, wasmLdFlags(step), step);
}
