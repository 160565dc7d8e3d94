import { hashOf, readCache, writeCache } from "../base/cache.ts";
import type { Diagnostic } from "../base/extension.ts";
import { fingerprints, readIfCurrent, writeIfSettled } from "../base/made-from-files.ts";
import { concatBytes, splitBytes } from "../base/text.ts";
import type { CompileStep, StepResult } from "./backends/backend.ts";
import type { BuildContext } from "./context.ts";
import { failureOf, parseDiagnostics } from "./diagnostics.ts";
import { stableAbiRefusal } from "./python-headers.ts";
import type { Compiler, Helper, TakePart } from "./queue.ts";
import { simdFlagsFor } from "./simd.ts";

export interface CompiledUnit {
  step: CompileStep;
  /** What its author wrote: the source, or the Cython that it was made from. */
  written: string[];
  /** More than one only if the file is large. */
  objects: Uint8Array[];
  diagnostics: Diagnostic[];
  /** The user's files that went into it. */
  files: string[];
}

/** A source that includes a header of intrinsics asks for their instructions. */
async function compileAsAsked(
  compiler: Pick<Compiler, "compile">,
  step: CompileStep,
  takePart: TakePart,
): Promise<StepResult> {
  const result = await compiler.compile(step, takePart);
  const more = result.output
    ? []
    : simdFlagsFor(result.log).filter((flag) => !step.flags.includes(flag));
  return more.length > 0
    ? compileAsAsked(compiler, { ...step, flags: [...step.flags, ...more] }, takePart)
    : result;
}

/** A helper takes longer to start than a smaller file of C takes to compile. */
const WORTH_A_HELPER_BYTES = 8000;

/** An edit changes few of a file's parts, and the cache has the others. */
async function assemblePart(context: BuildContext, source: string, part: Uint8Array) {
  const { workspace, backend, instrumenter, queue, options } = context;
  const key = ["part", backend.identity, options.optimize, hashOf(part)];
  const work = async (helper: Helper | undefined) => {
    const { output, log } = await (helper ?? instrumenter!).assemble(source, part);
    if (!output) throw failureOf(log, workspace);
    await writeCache(key, { facts: null, bytes: output });
    return output;
  };
  return (await queue.lookUp(() => readCache(key)))?.bytes ?? queue.run(true, work);
}

interface UnitFacts {
  diagnostics: Diagnostic[];
  /** Of the objects, which are stored one after the other. */
  sizes: number[];
}

/** Compiles one file, unless the cache has it from the same source, headers, flags and tools. */
export async function compileUnit(
  context: BuildContext,
  step: CompileStep,
  written = [step.source],
): Promise<CompiledUnit> {
  const { workspace, backend, instrumenter, queue } = context;
  const plain = { compile: (each: CompileStep) => backend.compile(each) };
  const source = workspace.read(step.source);
  const sourceHash = hashOf(source);
  const key = ["unit", backend.identity, instrumenter?.identity, workspace.cwd, step, sourceHash];
  const make = async () => {
    const isWorthHelper = source.length > WORTH_A_HELPER_BYTES || step.language === "c++";
    const started = Date.now();
    const parts: Promise<Uint8Array>[] = [];
    const takePart = (part: Uint8Array) => {
      parts.push(assemblePart(context, step.source, part));
      // Its failure is heard below, unless the file's own comes first.
      parts.at(-1)!.catch(() => {});
      return queue.giveWay();
    };
    context.onCompile?.();
    const result = await queue.run(isWorthHelper, (helper) => {
      context.onProgress?.({ message: `Compiling ${workspace.display(written[0]!)}` });
      return compileAsAsked(helper ?? instrumenter ?? plain, step, takePart);
    });
    if (!result.output) {
      throw stableAbiRefusal(context, written[0]!, result.log) ?? failureOf(result.log, workspace);
    }
    const objects = [result.output, ...(await Promise.all(parts))];
    const sizes = objects.map(({ length }) => length);
    const made = {
      facts: { diagnostics: parseDiagnostics(result.log, workspace), sizes },
      bytes: concatBytes(objects),
      inputs: fingerprints(workspace, result.inputs),
    };
    if (hashOf(workspace.files.read(step.source) ?? "") === sourceHash)
      await writeIfSettled(workspace, key, made, started);
    return made;
  };
  const { facts, bytes, inputs } =
    (await queue.lookUp(() => readIfCurrent<UnitFacts>(workspace, key))) ??
    (await queue.once(hashOf(key), make));
  const files = inputs.filter(([, found]) => found !== "folder" && found !== "missing");
  return {
    step,
    written,
    objects: splitBytes(bytes, facts.sizes),
    diagnostics: facts.diagnostics,
    files: [...written, ...files.map(([path]) => path).filter((path) => path !== step.source)],
  };
}
