import type { Progress } from "cextant";
import { byId } from "./dom.ts";
import { showForeground } from "./views/status.ts";

export interface Controls {
  signal: AbortSignal;
  onProgress(progress: Progress): void;
}

/** Everything that the Stop button stops: at most one job of each name. */
export class Activity {
  readonly #jobs = new Map<string, AbortController>();
  readonly #stop = byId<HTMLButtonElement>("stop");

  /** `onAbort` hears of each job that was ended early, which costs a worker. */
  constructor(private readonly onAbort: () => void) {
    this.#stop.onclick = () => {
      this.stop();
      // A disabled button would drop the keyboard's place.
      byId("run").focus();
    };
  }

  stop(): void {
    for (const job of this.#jobs.values()) job.abort();
  }

  async perform<T>(name: string, work: (controls: Controls) => Promise<T>): Promise<T> {
    this.#jobs.get(name)?.abort();
    const job = new AbortController();
    this.#jobs.set(name, job);
    this.#stop.disabled = false;
    showForeground({ message: name });
    try {
      return await work({
        signal: job.signal,
        onProgress: (progress) => showForeground(progress.message ? progress : { message: name }),
      });
    } finally {
      if (this.#jobs.get(name) === job) this.#jobs.delete(name);
      const [remaining] = this.#jobs.keys();
      this.#stop.disabled = !remaining;
      showForeground(remaining ? { message: remaining } : undefined);
      if (job.signal.aborted) this.onAbort();
    }
  }
}

export const isAbort = (error: unknown): boolean =>
  error instanceof DOMException && error.name === "AbortError";
