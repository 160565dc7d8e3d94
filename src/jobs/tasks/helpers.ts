// Workers that compile for this one.
import { platform } from "#platform";
import type { BuildContext } from "../../toolchain/context.ts";
import type { Helper, Helpers } from "../../toolchain/queue.ts";
import { TaskWorker } from "../task-worker.ts";
import type { assembleTask, compileTask } from "./compile.ts";

// Each has a compiler's memory of its own, which is too much for a browser.
const MOST_HELPERS = 3;

function startHelper({ options, workspace, instrumenter }: BuildContext): Helper {
  const worker = new TaskWorker<{ compile: typeof compileTask; assemble: typeof assembleTask }>();
  const build = { options, watched: instrumenter && { traced: instrumenter.traced } };
  const sent = new Map<string, Uint8Array>();
  return {
    async compile(step, takePart) {
      const files = [...workspace.files.entries()].filter(
        ([path, bytes]) => sent.get(path) !== bytes,
      );
      for (const [path, bytes] of files) sent.set(path, bytes);
      const { parts, ...result } = await worker.perform("compile", { ...build, files, step });
      for (const part of parts) void takePart(part);
      return result;
    },
    assemble: (source, assembly) => worker.perform("assemble", { ...build, source, assembly }),
    end: () => worker.end(),
  };
}

export const helpersFor = (context: BuildContext): Helpers => ({
  most: platform.system ? Math.min(platform.cores() - 1, MOST_HELPERS) : 0,
  start: () => startHelper(context),
});
