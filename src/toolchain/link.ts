import { platform } from "#platform";
import { cached, hashOf } from "../base/cache.ts";
import type { Diagnostic } from "../base/extension.ts";
import { WasmFile, writeWasm } from "../base/wasm/module.ts";
import type { CompiledUnit } from "./compile.ts";
import type { BuildContext } from "./context.ts";
import { BuildError, failureOf, parseDiagnostics } from "./diagnostics.ts";
import { loadingProblems } from "./loadable.ts";

export interface LinkedModule {
  bytes: Uint8Array;
  diagnostics: Diagnostic[];
}

/** Links units into a side module that exports `inits`, and makes sure that Pyodide can load it. */
export async function linkModule(
  context: BuildContext,
  units: CompiledUnit[],
  inits: string[],
): Promise<LinkedModule> {
  const { workspace, backend, target, options, debug } = context;
  const objects = units.flatMap((unit) => unit.objects);
  if (options.toolchain !== "emcc" && units.some(({ step }) => step.language === "c++")) {
    objects.push(await platform.readAsset("libcxx-compat.o"));
  }
  const step = {
    filename: `${inits[0]}.so`,
    exports: inits,
    optimize: options.optimize ?? "0",
    debug,
  };
  const sources = units.flatMap((unit) => unit.objects.map(() => unit.written[0]!));
  const tools = [backend.identity, context.instrumenter?.identity, target.identity];
  const key = [
    "module",
    tools,
    step,
    sources.map(workspace.display, workspace),
    objects.map(hashOf),
  ];

  const { facts, bytes } = await cached(key, async () => {
    const { output, log } = await backend.link({ ...step, objects });
    // The linker knows the objects by their place in the list.
    const named = log.replace(/\S*[/\\](\d+)\.o\b/g, (path, index: string) => {
      const source = sources[Number(index)];
      return source ? workspace.display(source) : path;
    });
    if (!output) throw failureOf(named, workspace);
    const module = new WasmFile(output);
    const problems = await loadingProblems(
      context,
      module,
      units.flatMap(({ written }) => written),
    );
    if (problems.length > 0) throw new BuildError(problems);
    return { facts: parseDiagnostics(named, workspace), bytes: debug ? output : stripped(module) };
  });
  return { bytes, diagnostics: facts };
}

/** Of the custom sections, the loader needs only one. */
function stripped({ sections }: WasmFile): Uint8Array {
  return writeWasm(sections.filter(({ name }) => name === undefined || name === "dylink.0"));
}
