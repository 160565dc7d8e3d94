import { hashOf, readCache, writeCache } from "../base/cache.ts";
import type { Diagnostic } from "../base/extension.ts";
import type { Workspace } from "../base/workspace.ts";
import { type CompileStep, requireSourceSize, type StepResult } from "./backends/backend.ts";
import type { BuildContext } from "./context.ts";
import { failureOf, parseDiagnostics } from "./diagnostics.ts";
import { stableAbiRefusal } from "./python-headers.ts";

export interface CompiledUnit {
  step: CompileStep;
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

/** Compiles one file, unless the cache has it from the same source, headers, flags and tools. */
export async function compileUnit(context: BuildContext, step: CompileStep): Promise<CompiledUnit> {
  const { workspace, backend, instrumenter } = context;
  requireSourceSize(workspace.files.status(step.source)?.size ?? 0, workspace.display(step.source));
  const sourceHash = hashOf(workspace.read(step.source));
  const key = ["unit", backend.identity, instrumenter?.identity, workspace.cwd, step, sourceHash];
  const stillTrue = ([path, found]: [string, string]) => fingerprint(workspace, path) === found;

  let entry = await readCache<UnitFacts>(key);
  if (!entry?.facts.inputs.every(stillTrue)) {
    context.onProgress?.({ message: `Compiling ${workspace.display(step.source)}` });
    const started = Date.now();
    const result: StepResult = await (instrumenter ?? backend).compile(step);
    if (!result.output) {
      throw stableAbiRefusal(context, step.source, result.log) ?? failureOf(result.log, workspace);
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
    object: entry.bytes,
    diagnostics: entry.facts.diagnostics,
    files: files.map(([path]) => path),
  };
}
