import { platform } from "#platform";
import { CextantError } from "../base/errors.ts";
import { CrashError } from "../runtime/errors.ts";
import type { JobControls } from "./controls.ts";
import { type Emit, errorFromData, type Reply } from "./protocol.ts";

// A worker stops its own guest at the deadline; this is for when it cannot.
const BACKSTOP_SECONDS = 3;
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

/** The functions that a worker performs, by name. */
type Tasks = Record<string, (input: never, emit: Emit) => unknown>;

/** A worker that does one task at a time. */
export class TaskWorker<T extends Tasks> {
  readonly #port = platform.startWorker();
  #onReply: ((reply: Reply) => void) | undefined;
  #onFailure: ((error: unknown) => void) | undefined;
  #endedBy: unknown;
  alive = true;

  constructor() {
    this.#port.listen(
      (reply) => this.#onReply?.(reply as Reply),
      (cause) => this.end(new CextantError(`the worker failed: ${cause.message}`, { cause })),
    );
    this.#port.setBusy(false);
  }

  /** Has the worker load a task's code, ahead of the task. */
  prepare(task: keyof T): void {
    this.#port.post({ task });
  }

  /** Ends the worker; a task under way rejects with `reason`. */
  end(reason?: unknown): void {
    if (!this.alive) return;
    this.alive = false;
    this.#endedBy = reason;
    this.#port.terminate();
    this.#onFailure?.(reason);
  }

  async perform<N extends keyof T>(
    task: N,
    input: Parameters<T[N]>[0],
    controls: JobControls = {},
  ): Promise<Awaited<ReturnType<T[N]>>> {
    const { signal, onProgress, onWarning, onOutput, onInputs } = controls;
    signal?.throwIfAborted();
    // It may have ended between two tasks, and would never answer.
    if (!this.alive) throw this.#endedBy;
    let backstop: ReturnType<typeof setTimeout> | undefined;
    const abort = () => this.end(signal!.reason);
    const expire = (seconds: number) => {
      const message = `the program was still running after ${seconds} s`;
      this.end(new CrashError({ reason: "timeout", message, cStack: [], pythonStack: [] }));
    };
    signal?.addEventListener("abort", abort);
    this.#port.setBusy(true);
    try {
      return await new Promise((resolve, reject) => {
        const handle = (reply: Reply) => {
          if (reply.type === "result") resolve(reply.value as Awaited<ReturnType<T[N]>>);
          else if (reply.type === "error") reject(errorFromData(reply.error));
          else if (reply.type === "progress") onProgress?.(reply.progress);
          else if (reply.type === "warning") onWarning?.(reply.diagnostic);
          else if (reply.type === "output") onOutput?.(reply.text, reply.stream);
          else if (reply.type === "inputs") onInputs?.(reply.files);
          else {
            clearTimeout(backstop);
            if (reply.seconds === undefined) return;
            const wait = (reply.seconds + BACKSTOP_SECONDS) * 1000;
            backstop = setTimeout(
              expire,
              Math.min(wait, LONGEST_TIMER_MILLISECONDS),
              reply.seconds,
            );
          }
        };
        this.#onFailure = reject;
        this.#onReply = (reply) => {
          try {
            handle(reply);
          } catch (listenerError) {
            this.end(listenerError);
          }
        };
        this.#port.post({ task, input });
      });
    } finally {
      clearTimeout(backstop);
      signal?.removeEventListener("abort", abort);
      this.#onReply = this.#onFailure = undefined;
      this.#port.setBusy(false);
    }
  }
}
