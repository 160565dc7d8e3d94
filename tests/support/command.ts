import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { join } from "node:path";
import { HOST_FIXTURES, ROOT } from "./paths.ts";

export const MAIN = join(ROOT, "dist/cli/main.js");

export interface Finished {
  status: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

export interface CommandOptions {
  /** Default: the folder of the host's fixtures. */
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string;
  /** Called at the first output. */
  onceRunning?: (child: ChildProcessWithoutNullStreams) => void;
}

/** Runs a program to its end. Colour is whatever `env` makes it, not what the test runner has. */
export function execute(
  program: string,
  args: string[],
  { cwd = HOST_FIXTURES, env, input, onceRunning }: CommandOptions = {},
): Promise<Finished> {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, NO_COLOR: undefined, FORCE_COLOR: undefined, ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text: string) => (output[name] += text));
  }
  child.stdout.once("data", () => onceRunning?.(child));
  if (input !== undefined) child.stdin.end(input);
  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status, signal) => resolve({ status, signal, ...output }));
  });
}

export function cextant(args: string[], options?: CommandOptions): Promise<Finished> {
  return execute(process.execPath, [MAIN, ...args], options);
}
