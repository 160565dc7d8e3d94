import type { Diagnostic } from "../base/extension.ts";
import type { ProgressListener } from "../base/progress.ts";
import type { OutputListener } from "../runtime/output.ts";

/** How a caller follows and stops a job. */
export interface JobControls {
  /** Stops the job at once; the promise rejects with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: ProgressListener;
  /** Gets each warning of the build, before anything runs. */
  onWarning?: (diagnostic: Diagnostic) => void;
  /** Gets the program's output as it is written. Without it, the output is in the result. */
  onOutput?: OutputListener;
  /** @internal */
  onInputs?: (files: string[]) => void;
}
