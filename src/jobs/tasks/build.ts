import type { Extension } from "../../base/extension.ts";
import { buildExtensions } from "../../toolchain/build.ts";
import { createBuildContext } from "../../toolchain/context.ts";
import type { BuildOptions } from "../options.ts";
import type { Emit } from "../protocol.ts";

export async function buildTask(options: BuildOptions, emit: Emit): Promise<Extension[]> {
  const context = await createBuildContext(options, (progress) =>
    emit({ type: "progress", progress }),
  );
  const { extensions, files } = await buildExtensions(context);
  emit({ type: "progress", progress: { message: "" } });
  emit({ type: "inputs", files });
  // A file that is linked into several modules warns once.
  const warnings = extensions.flatMap(({ diagnostics }) => diagnostics);
  for (const diagnostic of new Map(
    warnings.map((entry) => [JSON.stringify(entry), entry]),
  ).values()) {
    emit({ type: "warning", diagnostic });
  }
  return extensions;
}
