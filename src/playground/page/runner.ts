import { BuildError, check, type Diagnostic } from "cextant";
import { messageOf } from "../../base/errors.ts";
import type { Example } from "../example.ts";
import { inputsOf, type Project } from "../project.ts";
import { type Activity, isAbort } from "./activity.ts";
import { prebuiltFor } from "./examples.ts";
import { fromDiagnostics, fromFinding } from "./issues.ts";
import type { Results } from "./results.ts";

const TIMEOUT_SECONDS = 30;

/** Checks a project. Only the latest run may write to the page. */
export class Runner {
  #latest = 0;

  constructor(
    private readonly catalogue: Example[],
    private readonly activity: Activity,
    private readonly results: Results,
  ) {}

  /** Ends what is under way without a word, as another project takes its place. */
  abandon(): void {
    this.#latest++;
    this.activity.stop();
    this.results.output.clear();
  }

  async run(project: Project): Promise<void> {
    const { results } = this;
    const ticket = ++this.#latest;
    const warnings: Diagnostic[] = [];
    results.output.clear();
    results.clear("Running…", "Watching every reference and every access to memory.");
    try {
      const result = await this.activity.perform("Running", async (controls) => {
        const { files, sources } = inputsOf(project);
        const extensions = await prebuiltFor(this.catalogue, project, controls.signal);
        return check({
          ...controls,
          ...(extensions ? { extensions } : { sources }),
          files,
          script: project.script,
          faults: project.faults,
          history: true,
          timeout: TIMEOUT_SECONDS,
          onWarning: (diagnostic) => warnings.push(diagnostic),
          onOutput: (text, stream) => results.output.write(text, stream),
        });
      });
      if (ticket !== this.#latest) return;
      results.show([...result.findings.map(fromFinding), ...fromDiagnostics(warnings)], result);
    } catch (error) {
      if (ticket !== this.#latest) return;
      if (error instanceof BuildError) results.show(fromDiagnostics(error.diagnostics));
      else if (isAbort(error)) results.clear("Stopped", "The run was stopped before its end.");
      else results.clear("Could not run", messageOf(error), "bad");
    }
  }
}
