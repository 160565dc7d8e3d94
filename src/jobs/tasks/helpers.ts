// Workers that compile for this one.
import { platform } from "#platform";
import { CextantError } from "../../base/errors.ts";
import type { StepResult } from "../../toolchain/backends/backend.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import type { Helper, Helpers } from "../../toolchain/queue.ts";
import { errorFromData, type Reply } from "../protocol.ts";
import type { Errand } from "./compile.ts";

// Each has a compiler's memory of its own, which is too much for a browser.
const MOST_HELPERS = 3;

function startHelper({ options, workspace, instrumenter }: BuildContext): Helper {
  const port = platform.startWorker();
  let waiting: { resolve(result: StepResult): void; reject(error: Error): void } | undefined;
  let failure: Error | undefined;
  port.listen(
    (message) => {
      const reply = message as Reply;
      if (reply.type === "result") waiting?.resolve(reply.value as StepResult);
      if (reply.type === "error") waiting?.reject(errorFromData(reply.error));
    },
    (cause) => {
      failure ??= new CextantError(`a compiler's worker failed: ${cause.message}`, { cause });
      waiting?.reject(failure);
    },
  );
  return {
    compile: (step) =>
      new Promise((resolve, reject) => {
        if (failure) return reject(failure);
        waiting = { resolve, reject };
        const watched = instrumenter && { traced: instrumenter.traced };
        const input: Errand = { options, files: [...workspace.files.entries()], watched, step };
        port.post({ task: "compile", input });
      }),
    end: port.terminate,
  };
}

export const helpersFor = (context: BuildContext): Helpers => ({
  most: platform.system ? Math.min(platform.cores() - 1, MOST_HELPERS) : 0,
  start: () => startHelper(context),
});
