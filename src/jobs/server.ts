import { platform } from "#platform";
import { setIdle } from "../base/idle.ts";
import type { SessionOptions } from "./options.ts";
import { errorToData, type Emit, type Reply, type Request } from "./protocol.ts";

// Each is imported when first used, since loading code is much of a short job's time.
const TASKS = {
  build: async () => (await import("./tasks/build.ts")).buildTask,
  compile: async () => (await import("./tasks/compile.ts")).compileTask,
  assemble: async () => (await import("./tasks/compile.ts")).assembleTask,
  wheel: async () => (await import("./tasks/build.ts")).wheelTask,
  run: async () => (await import("./tasks/run.ts")).runTask,
  check: async () => (await import("./tasks/check.ts")).checkTask,
  explore: async () => (await import("./tasks/explore.ts")).exploreTask,
  openProbe: async () => (await import("./tasks/probe.ts")).openProbeTask,
  record: async () => (await import("./tasks/probe.ts")).recordTask,
  joinProbe: async () => (await import("./tasks/probe.ts")).joinProbeTask,
  probe: async () => (await import("./tasks/probe.ts")).probeTask,
  leaveProbe: async () => (await import("./tasks/probe.ts")).leaveProbeTask,
  inspect: async () => (await import("./tasks/inspect.ts")).inspectTask,
  trace: async () => (await import("./tasks/trace.ts")).traceTask,
  startRepl: async () => (await import("./tasks/repl.ts")).startReplTask,
  pushLine: async () => (await import("./tasks/repl.ts")).pushLineTask,
};

export type TaskName = keyof typeof TASKS;
export type Task<N extends TaskName> = Awaited<ReturnType<(typeof TASKS)[N]>>;
export type TaskInput<N extends TaskName> = Parameters<Task<N>>[0];
export type TaskResult<N extends TaskName> = Awaited<ReturnType<Task<N>>>;

/** The message handler of a worker. The caller sends one request at a time. */
export function serveJobs(post: (reply: Reply) => void): (request: Request) => Promise<void> {
  return async ({ task, input }) => {
    // Without input it is only to be loaded, and a failure shows when it is really asked for.
    if (input === undefined) return void TASKS[task as TaskName]().catch(() => {});
    const { lastJob } = input as SessionOptions;
    if (lastJob) platform.expectShortRun?.();
    setIdle(false);
    try {
      const perform = (await TASKS[task as TaskName]()) as (input: unknown, emit: Emit) => unknown;
      post({ type: "result", value: await perform(input, post) });
    } catch (error) {
      post({ type: "error", error: errorToData(error) });
    }
    setIdle(!lastJob);
  };
}
