// The steps of a build that another worker is making. A helper serves one build, and is then ended.
import type { CompileStep, StepResult } from "../../toolchain/backends/backend.ts";
import { type BuildContext, createBuildContext } from "../../toolchain/context.ts";

interface Build {
  options: BuildContext["options"];
  watched: { traced: boolean } | undefined;
}

let kept: BuildContext | undefined;

async function contextFor({ options, watched }: Build): Promise<BuildContext> {
  kept ??= await createBuildContext(options, undefined, watched !== undefined);
  if (watched && !kept.instrumenter) {
    const { watchedInstrumenter } = await import("../../checker/build/watched-build.ts");
    kept.instrumenter = watchedInstrumenter(kept, watched.traced);
  }
  return kept;
}

/** `files` are those that the build has put in memory since the last step. */
export async function compileTask(
  errand: Build & { files: [string, Uint8Array][]; step: CompileStep },
): Promise<StepResult & { parts: Uint8Array[] }> {
  const { workspace, instrumenter, backend } = await contextFor(errand);
  for (const [path, bytes] of errand.files) workspace.files.set(path, bytes);
  const parts: Uint8Array[] = [];
  const result = await (instrumenter?.compile(errand.step, (part) => void parts.push(part)) ??
    backend.compile(errand.step));
  return { ...result, parts };
}

export async function assembleTask(
  errand: Build & { source: string; assembly: Uint8Array },
): Promise<StepResult> {
  return (await contextFor(errand)).instrumenter!.assemble(errand.source, errand.assembly);
}
