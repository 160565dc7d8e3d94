// The checker's own C: the headers that watched builds see, and the runtime.
import { readAssetArchive } from "../../base/archive.ts";
import { SYSROOT } from "../../base/extension.ts";
import { type Files, MemoryFiles } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import type { BuildContext } from "../../toolchain/context.ts";

export const CHECKER_FOLDER = `${SYSROOT}/checker`;

export const loadSources = lazy(() => readAssetArchive("checker/sources.tar.gz", CHECKER_FOLDER));

export const filesWithSources = async ({ workspace }: BuildContext): Promise<Files> =>
  new MemoryFiles(await loadSources(), workspace.files);
