import { hashOf } from "../base/cache.ts";
import type { Diagnostic } from "../base/extension.ts";
import {
  type Backend,
  type CompileStep,
  requireSourceSize,
  type StepResult,
} from "./backends/backend.ts";
import type { BuildContext } from "./context.ts";
import { failureOf, parseDiagnostics } from "./diagnostics.ts";
import { fingerprints, readIfCurrent, writeIfSettled } from "./made-from-files.ts";
import { stableAbiRefusal } from "./python-headers.ts";
import type { Helper } from "./queue.ts";
import { simdFlagsFor } from "./simd.ts";

export interface CompiledUnit {
  step: CompileStep;
  /** What its author wrote: the source, or the Cython that it was made from. */
  written: string[];
  object: Uint8Array;
  diagnostics: Diagnostic[];
  /** The user's files that went into it. */
  files: string[];
}

/** A source that includes a header of intrinsics asks for their instructions. */
async function compileAsAsked(
  compiler: Pick<Backend, "compile">,
  step: CompileStep,
): Promise<StepResult> {
  const result = await compiler.compile(step);
  const more = result.output
    ? []
    : simdFlagsFor(result.log).filter((flag) => !step.flags.includes(flag));
  return more.length > 0
    ? compileAsAsked(compiler, { ...step, flags: [...step.flags, ...more] })
    : result;
}

/** A helper takes longer to start than a smaller file of C takes to compile. */
const WORTH_A_HELPER_BYTES = 8000;

/** Compiles one file, unless the cache has it from the same source, headers, flags and tools. */
export async function compileUnit(
  context: BuildContext,
  step: CompileStep,
  written = [step.source],
): Promise<CompiledUnit> {
  const { workspace, backend, instrumenter, queue } = context;
  const size = workspace.files.status(step.source)?.size ?? 0;
  requireSourceSize(size, workspace.display(step.source));
  const sourceHash = hashOf(workspace.read(step.source));
  const key = ["unit", backend.identity, instrumenter?.identity, workspace.cwd, step, sourceHash];
  const compile = async (helper: Helper | undefined) => {
    context.onProgress?.({ message: `Compiling ${workspace.display(written[0]!)}` });
    const started = Date.now();
    const result = await compileAsAsked(helper ?? instrumenter ?? backend, step);
    if (!result.output) {
      throw stableAbiRefusal(context, written[0]!, result.log) ?? failureOf(result.log, workspace);
    }
    const made = {
      facts: parseDiagnostics(result.log, workspace),
      bytes: result.output,
      inputs: fingerprints(workspace, result.inputs),
    };
    if (hashOf(workspace.files.read(step.source) ?? "") === sourceHash)
      await writeIfSettled(workspace, key, made, started);
    return made;
  };
  const entry =
    (await queue.lookUp(() => readIfCurrent<Diagnostic[]>(workspace, key))) ??
    (await queue.run(hashOf(key), size > WORTH_A_HELPER_BYTES || step.language === "c++", compile));
  const files = entry.inputs.filter(([, found]) => found !== "folder" && found !== "missing");
  return {
    step,
    written,
    object: entry.bytes,
    diagnostics: entry.facts,
    files: [...written, ...files.map(([path]) => path).filter((path) => path !== step.source)],
  };
}
