import {
  BuildError,
  check,
  type CheckResult,
  type Diagnostic,
  probe,
  type SessionOptions,
} from "cextant";
import { messageOf } from "../../base/errors.ts";
import type { Example } from "../example.ts";
import { inputsOf, type Project } from "../project.ts";
import { type Activity, type Controls, isAbort } from "./activity.ts";
import { prebuiltFor } from "./examples.ts";
import { fromDiagnostics, fromFinding, type Issue } from "./issues.ts";
import type { Results } from "./results.ts";

const TIMEOUT_SECONDS = 30;
// Each has two interpreters, and a tab has only so much memory.
const MAX_PROBE_WORKERS = 2;

/** Checks or probes a project. Only the latest run may write to the page. */
export class Runner {
  #latest = 0;
  #abandoned = new AbortController();
  #showProbe: (() => void) | undefined;

  constructor(
    private readonly catalogue: Example[],
    private readonly activity: Activity,
    private readonly results: Results,
  ) {}

  /** Ends what is under way without a word, as another project takes its place. */
  abandon(): void {
    this.#latest++;
    this.#abandoned.abort();
    this.activity.stop();
    this.results.output.clear();
  }

  /** Gives a function that shows the result again, if there is one. */
  async #perform(
    name: string,
    explanation: string,
    job: (controls: Controls & SessionOptions) => Promise<CheckResult>,
    onBack?: () => void,
  ): Promise<(() => void) | undefined> {
    const { results } = this;
    const ticket = ++this.#latest;
    const warnings: Diagnostic[] = [];
    this.#abandoned.abort();
    this.#abandoned = new AbortController();
    results.output.clear();
    results.clear(`${name}…`, explanation);
    try {
      const result = await this.activity.perform("Running", (controls) =>
        job({
          ...controls,
          onWarning: (diagnostic) => warnings.push(diagnostic),
          onOutput: (text, stream) => results.output.write(text, stream),
        }),
      );
      if (ticket !== this.#latest) return;
      const show = () =>
        results.show(
          [...result.findings.map(fromFinding), ...fromDiagnostics(warnings)],
          result,
          onBack,
        );
      show();
      return show;
    } catch (error) {
      if (ticket !== this.#latest) return;
      if (error instanceof BuildError) results.show(fromDiagnostics(error.diagnostics));
      else if (isAbort(error)) results.clear("Stopped", "The run was stopped before its end.");
      else results.clear("Could not run", messageOf(error), "bad");
    }
  }

  /** With `reproducing`, the script is that of one of the last probe's findings. */
  async run(project: Project, reproducing?: Pick<Issue, "replay">): Promise<void> {
    const job = async (controls: Controls) => {
      const { files, sources } = inputsOf(project);
      const extensions = await prebuiltFor(this.catalogue, project, controls.signal);
      return check({
        ...controls,
        ...(extensions ? { extensions } : { sources }),
        ...(reproducing ? { replay: reproducing.replay } : { faults: project.faults }),
        files,
        script: project.script,
        history: true,
        timeout: TIMEOUT_SECONDS,
      });
    };
    await this.#perform(
      "Running",
      "Watching every reference and every access to memory.",
      job,
      reproducing && this.#showProbe,
    );
  }

  async probe(project: Project): Promise<void> {
    const explanation =
      "Making up Python that calls the extension. Stop shows what has been found so far.";
    this.#showProbe = await this.#perform("Probing", explanation, (controls) => {
      const abandoned = this.#abandoned;
      let isSearching = false;
      // Until the search has begun, there is nothing to show.
      controls.signal.addEventListener("abort", () => isSearching || abandoned.abort());
      return probe({
        ...controls,
        ...inputsOf(project),
        faults: project.faults,
        jobs: Math.min(navigator.hardwareConcurrency, MAX_PROBE_WORKERS),
        signal: abandoned.signal,
        stop: controls.signal,
        onProgress(progress) {
          isSearching ||= progress.message.startsWith("Probing");
          controls.onProgress(progress);
        },
      });
    });
  }
}
