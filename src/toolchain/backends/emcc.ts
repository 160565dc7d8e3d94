import { cached } from "../../base/cache.ts";
import { UsageError } from "../../base/errors.ts";
import type { PyodideTarget } from "../../base/pyodide-target.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { Backend, LinkStep } from "./backend.ts";
import { compileNatively, compilerEnvironment, linkNatively, requireSystem } from "./native.ts";

const ABI_FLAGS = ["-fPIC", "-fwasm-exceptions", "-sSUPPORT_LONGJMP=wasm"];

export function emccBackend(workspace: Workspace, target: PyodideTarget): Backend {
  const system = requireSystem("emcc");
  const emsdk = system.environment("EMSDK");
  const emcc =
    system.findTool(["emcc"]) ??
    (emsdk ? system.findTool(["emcc"], [`${emsdk}/upstream/emscripten`]) : undefined);
  if (!emcc) {
    throw new UsageError(
      "emcc is neither on PATH nor under EMSDK; install Emscripten, or use the bundled toolchain",
    );
  }
  const link = (step: LinkStep, level: string) =>
    linkNatively(
      system,
      emcc.path,
      [
        ...ABI_FLAGS,
        "-sSIDE_MODULE=2",
        "-sWASM_BIGINT",
        "-Wl,-Bsymbolic",
        `-sEXPORTED_FUNCTIONS=${step.exports.map((name) => `_${name}`).join(",")}`,
        `-O${level}`,
        ...(step.debug ? ["-g"] : []),
      ],
      step,
    );
  return {
    identity: `${emcc.identity} ${compilerEnvironment(system)}`,

    async warnings() {
      const { facts: version } = await cached(["emcc version", emcc.identity], async () => {
        const { log } = await system.runTool(emcc.path, ["--version"]);
        const version = /^emcc .*?(\d+\.\d+\.\d+)/m.exec(log)?.[1];
        if (!version) throw new UsageError(`${emcc.path} does not run:\n${log}`);
        return { facts: version, bytes: new Uint8Array() };
      });
      if (version === target.emscripten) return [];
      const message = `emcc is version ${version}, but Pyodide ${target.version} was built with ${target.emscripten}; C++ and some C types may not agree`;
      return [{ severity: "warning", message }];
    },

    compile: (step) =>
      compileNatively(system, workspace, emcc.path, {
        ...step,
        flags: [...ABI_FLAGS, ...step.flags],
      }),

    async link(step) {
      const linked = await link(step, step.optimize);
      // conda-forge's comes with a Binaryen that is too old for it, and which -O1 does not run.
      return !linked.output && linked.log.includes("wasm-opt") ? link(step, "1") : linked;
    },
  };
}
