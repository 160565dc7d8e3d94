import { platform } from "#platform";
import type { JobControls } from "./controls.ts";
import type { Task, TaskInput, TaskName, TaskResult } from "./server.ts";
import { TaskWorker } from "./task-worker.ts";

export class JobWorker extends TaskWorker<{ [N in TaskName]: Task<N> }> {}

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
