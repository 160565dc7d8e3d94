// One compilation for a build that another worker is making.
import type { CompileStep, StepResult } from "../../toolchain/backends/backend.ts";
import { type BuildContext, createBuildContext } from "../../toolchain/context.ts";

export interface Errand {
  options: BuildContext["options"];
  /** The build's files in memory. */
  files: [string, Uint8Array][];
  watched?: { traced: boolean };
  step: CompileStep;
}

export async function compileTask({ options, files, watched, step }: Errand): Promise<StepResult> {
  const context = await createBuildContext(options, undefined, watched !== undefined);
  for (const [path, bytes] of files) context.workspace.files.set(path, bytes);
  if (!watched) return context.backend.compile(step);
  const { watchedInstrumenter } = await import("../../checker/build/watched-build.ts");
  return watchedInstrumenter(context, watched.traced).compile(step);
}
