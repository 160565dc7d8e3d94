import type { Extension } from "../../base/extension.ts";
import { buildExtensions, type BuildResult } from "../../toolchain/build.ts";
import {
  type BuildContext,
  createBuildContext,
  type Instrumenter,
} from "../../toolchain/context.ts";
import type { Wheel } from "../../toolchain/wheel/write.ts";
import type { BuildOptions } from "../options.ts";
import { type Emit, listenersFor } from "../protocol.ts";
import { helpersFor } from "./helpers.ts";

/** Makes the instrumenter for one build. */
export type Instrument = (context: BuildContext) => Instrumenter | Promise<Instrumenter>;

async function contextFor(
  options: BuildOptions,
  emit: Emit,
  isWatched = false,
): Promise<BuildContext> {
  const context = await createBuildContext(options, listenersFor(emit).onProgress, isWatched);
  context.queue.helpers = helpersFor(context);
  context.readProject = async (request) =>
    (await import("./read-project.ts")).readProject(context, options, request);
  return context;
}

async function buildAndTell(context: BuildContext, emit: Emit): Promise<BuildResult> {
  const built = await buildExtensions(context);
  emit({ type: "progress", progress: { message: "" } });
  emit({ type: "inputs", files: built.files });
  const warnings = [built, ...built.extensions].flatMap((part) => part.diagnostics);
  // A file that is linked into several modules warns once.
  const distinct = new Map(warnings.map((entry) => [JSON.stringify(entry), entry]));
  for (const diagnostic of distinct.values()) emit({ type: "warning", diagnostic });
  return built;
}

export async function buildInputs(
  options: BuildOptions,
  emit: Emit,
  { instrument, onCompile }: { instrument?: Instrument; onCompile?: () => void },
): Promise<BuildResult> {
  const context = await contextFor(options, emit, instrument !== undefined);
  context.onCompile = onCompile;
  context.instrumenter = await instrument?.(context);
  return buildAndTell(context, emit);
}

export async function buildTask(options: BuildOptions, emit: Emit): Promise<Extension[]> {
  const watched = options.watched
    ? await import("../../checker/build/watched-build.ts")
    : undefined;
  return (await buildInputs(options, emit, { instrument: watched?.watchedInstrumenter }))
    .extensions;
}

export async function wheelTask(options: BuildOptions, emit: Emit): Promise<Wheel> {
  const context = await contextFor({ ...options, optimize: options.optimize ?? "2" }, emit);
  context.debug = false;
  const { writeWheel } = await import("../../toolchain/wheel/write.ts");
  const built = await buildAndTell(context, emit);
  context.workspace.files.onUse = (path) => emit({ type: "inputs", files: [path] });
  return writeWheel(context, built, (message) =>
    emit({ type: "warning", diagnostic: { severity: "warning", message } }),
  );
}
