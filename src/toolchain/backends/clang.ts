import { UsageError } from "../../base/errors.ts";
import type { Workspace } from "../../base/workspace.ts";
import { type Backend, plainClangFlags, wasmLdFlags } from "./backend.ts";
import { compileNatively, compilerEnvironment, linkNatively, requireSystem } from "./native.ts";

// The libc++ headers need clang 19; distributions install later ones under numbered names.
const VERSION_ENDINGS = ["-24", "-23", "-22", "-21", "-20", "-19", ""];

export function clangBackend(workspace: Workspace): Backend {
  const system = requireSystem("clang");
  for (const ending of VERSION_ENDINGS) {
    const compiler = system.findTool([`clang${ending}`]);
    const linker = system.findTool([`wasm-ld${ending}`]);
    if (!compiler || !linker) continue;
    return {
      identity: `${compiler.identity} ${linker.identity} ${compilerEnvironment(system)}`,
      warnings: async () => [],
      compile: (step) =>
        compileNatively(system, workspace, compiler.path, {
          ...step,
          flags: [...plainClangFlags(step.language), ...step.flags],
        }),
      link: (step) => linkNatively(system, linker.path, wasmLdFlags(step), step),
    };
  }
  throw new UsageError(
    "the clang toolchain needs clang and wasm-ld (LLVM 19 or later) on PATH; install them, or use the bundled toolchain",
  );
}
