import { build, check } from "cextant";
import { inputsOf, type Project } from "../project.ts";
import { showBackground } from "./views/status.ts";

/** Gets the library's workers ready, by giving them a small job that nobody looks at. */
export class WarmUp {
  #started = false;
  #queue = Promise.resolve();
  #waiting = false;

  constructor(private readonly sample: Project) {}

  /** Loads the compiler, unless the visitor has asked the browser to save data. */
  start(): void {
    const { connection } = navigator as { connection?: { saveData?: boolean } };
    if (this.#started || connection?.saveData) return;
    this.#started = true;
    this.#queue = this.#exercise();
    this.addSpare();
  }

  /** For when a worker has been ended or taken, so that the Run after a Stop is quick too. */
  addSpare(): void {
    if (!this.#started || this.#waiting) return;
    this.#waiting = true;
    this.#queue = this.#queue.then(async () => {
      this.#waiting = false;
      // Jobs that overlap get different workers. The first holds the warm one for a moment.
      const held = build({ ...inputsOf(this.sample), watched: true }).catch(() => {});
      await Promise.all([held, this.#exercise()]);
    });
  }

  async #exercise(): Promise<void> {
    let message = "Compiler ready";
    await check({
      ...inputsOf(this.sample),
      script: this.sample.script,
      // A build that the cache can answer would not load the compiler.
      define: [`WARM_UP=${Math.random()}`],
      onProgress(progress) {
        if (progress.fraction !== undefined) showBackground(progress);
      },
    }).catch(() => (message = "The compiler did not load. Run tries again."));
    showBackground({ message });
  }
}
