import { hashOf, readCache, writeCache } from "../base/cache.ts";
import type { Diagnostic } from "../base/extension.ts";
import type { Workspace } from "../base/workspace.ts";
import {
  type Backend,
  type CompileStep,
  requireSourceSize,
  type StepResult,
} from "./backends/backend.ts";
import type { BuildContext } from "./context.ts";
import { failureOf, parseDiagnostics } from "./diagnostics.ts";
import { stableAbiRefusal } from "./python-headers.ts";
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

interface UnitFacts {
  diagnostics: Diagnostic[];
  /** Each path that the compiler looked at, with what it found. */
  inputs: [path: string, fingerprint: string][];
}

function fingerprint(workspace: Workspace, path: string): string {
  const bytes = workspace.files.read(path);
  return bytes ? hashOf(bytes) : workspace.files.status(path) ? "folder" : "missing";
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

/** Compiles one file, unless the cache has it from the same source, headers, flags and tools. */
export async function compileUnit(
  context: BuildContext,
  step: CompileStep,
  written = [step.source],
): Promise<CompiledUnit> {
  const { workspace, backend, instrumenter } = context;
  requireSourceSize(workspace.files.status(step.source)?.size ?? 0, workspace.display(step.source));
  const sourceHash = hashOf(workspace.read(step.source));
  const key = ["unit", backend.identity, instrumenter?.identity, workspace.cwd, step, sourceHash];
  const stillTrue = ([path, found]: [string, string]) => fingerprint(workspace, path) === found;

  let entry = await readCache<UnitFacts>(key);
  if (!entry?.facts.inputs.every(stillTrue)) {
    context.onProgress?.({ message: `Compiling ${workspace.display(written[0]!)}` });
    const started = Date.now();
    const result = await compileAsAsked(instrumenter ?? backend, step);
    if (!result.output) {
      throw stableAbiRefusal(context, written[0]!, result.log) ?? failureOf(result.log, workspace);
    }
    const facts: UnitFacts = {
      diagnostics: parseDiagnostics(result.log, workspace),
      inputs: [...new Set(result.inputs)].map((path) => [path, fingerprint(workspace, path)]),
    };
    entry = { facts, bytes: result.output };
    // An editor may have saved meanwhile; then the object is not what the key describes.
    const settled = facts.inputs.every(([path, found]) => {
      const modified = workspace.files.status(path)?.modified ?? 0;
      return found === "folder" || modified < started || modified > Date.now() + 1;
    });
    if (settled && stillTrue([step.source, sourceHash])) await writeCache(key, entry);
  }
  const files = entry.facts.inputs.filter(([, found]) => found !== "folder" && found !== "missing");
  return {
    step,
    written,
    object: entry.bytes,
    diagnostics: entry.facts.diagnostics,
    files: [...written, ...files.map(([path]) => path).filter((path) => path !== step.source)],
  };
}
