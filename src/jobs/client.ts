import { platform } from "#platform";
import { CextantError } from "../base/errors.ts";
import { CrashError } from "../runtime/errors.ts";
import type { JobControls } from "./controls.ts";
import { errorFromData, type Reply } from "./protocol.ts";
import type { TaskInput, TaskName, TaskResult } from "./server.ts";

// A worker stops its own guest at the deadline; this is for when it cannot.
const BACKSTOP_SECONDS = 3;
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

/** A worker that does one task at a time. */
export class JobWorker {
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
  prepare(task: TaskName): void {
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

  async perform<N extends TaskName>(
    task: N,
    input: TaskInput<N>,
    controls: JobControls = {},
  ): Promise<TaskResult<N>> {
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
          if (reply.type === "result") resolve(reply.value as TaskResult<N>);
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

// Workers are kept between jobs because each has a warm compiler and interpreter.
const idle: JobWorker[] = [];

/** Starts a worker for a task whose input is not known yet. */
export function prepareWorker(task: TaskName): void {
  const worker = new JobWorker();
  worker.prepare(task);
  idle.push(worker);
}

export function takeWorker(): JobWorker {
  let worker = idle.pop();
  while (worker && !worker.alive) worker = idle.pop();
  return worker ?? new JobWorker();
}

export function returnWorker(worker: JobWorker): void {
  if (worker.alive && idle.length < platform.cores()) idle.push(worker);
  else worker.end();
}

/** Does one task in a worker from the pool. */
export async function performJob<N extends TaskName>(
  task: N,
  input: TaskInput<N>,
  controls: JobControls,
): Promise<TaskResult<N>> {
  const worker = takeWorker();
  try {
    return await worker.perform(task, input, controls);
  } finally {
    returnWorker(worker);
  }
}

/** The options that can be sent to a worker: all but the controls. */
export function sendable<T extends JobControls>(options: T): T & { streamOutput: boolean } {
  const data = Object.entries(options).filter(
    ([key, value]) => key !== "signal" && key !== "stop" && typeof value !== "function",
  );
  return { ...(Object.fromEntries(data) as T), streamOutput: options.onOutput !== undefined };
}
