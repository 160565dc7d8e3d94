import { cached } from "../../base/cache.ts";
import { BundledBackend } from "../../toolchain/backends/bundled.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import { failureOf } from "../../toolchain/diagnostics.ts";
import { CHECKER_FOLDER, filesWithSources } from "./sources.ts";

/** Compiles wasm/checker/ against the build's Python headers, whose layouts it depends on. */
export async function compileRuntime(
  context: BuildContext,
  extraFlags: string[] = [],
): Promise<Uint8Array> {
  const backend = new BundledBackend(await filesWithSources(context), context.onProgress);
  const flags = [
    "-O2",
    "-DNDEBUG",
    "-fvisibility=hidden",
    "-fno-strict-aliasing",
    "-fwrapv",
    "-fno-builtin-memset",
    ...["-iquote", CHECKER_FOLDER],
  ];
  const source = `${CHECKER_FOLDER}/generated_whole.c`;
  const compiled = await backend.compile({
    source,
    language: "c",
    flags: [...flags, ...extraFlags, "-isystem", context.pythonHeaders.folder],
  });
  if (!compiled.output) throw failureOf(compiled.log, context.workspace);
  const step = {
    filename: "checker.so",
    objects: [compiled.output],
    exports: [],
    optimize: "2",
    debug: true,
  };
  const linked = await backend.link(step);
  if (!linked.output) throw failureOf(linked.log, context.workspace);
  return linked.output;
}

export async function runtimeForHeaders(context: BuildContext): Promise<Uint8Array> {
  const { folder } = context.pythonHeaders;
  const key = [
    "checker",
    context.target.identity,
    folder,
    context.workspace.lines(`${folder}/patchlevel.h`),
  ];
  return (await cached(key, async () => ({ facts: null, bytes: await compileRuntime(context) })))
    .bytes;
}
