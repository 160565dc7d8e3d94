// The small module, in a copy that can be edited, and under --watch.
import { spawn } from "node:child_process";
import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { execute } from "./measure.js";
import { nativePeer } from "./native.js";

export const ROOT = join(import.meta.dirname, "..");
export const MAIN = join(ROOT, "dist/cli/main.js");
export const COMMAND = [MAIN, "check", "varargs.c", "example.py"];

export function smallModule(scratch) {
  const cwd = join(scratch, "varargs");
  cpSync(join(ROOT, "cextensions/varargs"), cwd, { recursive: true });
  const source = join(cwd, "varargs.c");
  return {
    cwd,
    edit: () => appendFileSync(source, `int edit_${Math.floor(Math.random() * 1e9)};\n`),
    check: () => execute(process.execPath, COMMAND, { cwd }).seconds,
    native(tool) {
      const peer = nativePeer(tool, scratch);
      return () => peer.compile(source).seconds + peer.run(join(cwd, "example.py")).seconds;
    },
  };
}

/** `use` gets a function that saves an edit and waits for the findings, and the process's id. */
export async function underWatch({ cwd, edit }, use) {
  const watcher = spawn(process.execPath, [...COMMAND, "--watch"], {
    cwd,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const lines = createInterface({ input: watcher.stderr })[Symbol.asyncIterator]();
  const findings = async () => {
    const { value: line, done } = await lines.next();
    if (done || /^Ended with status [^0]/.test(line)) throw new Error(`--watch failed: ${line}`);
    if (!line.startsWith("Ended with status")) await findings();
  };
  try {
    await findings();
    return await use(() => (edit(), findings()), watcher.pid);
  } finally {
    watcher.kill();
  }
}
