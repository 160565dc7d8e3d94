import { spawn } from "node:child_process";
import { once } from "node:events";
import { watch } from "node:fs";
import { expect, onTestFinished, vi } from "vitest";
import { MAIN } from "../support/command.ts";
import { scratchFolder } from "../support/paths.ts";

export function emptyCache(): string {
  const folder = scratchFolder();
  vi.stubEnv("CEXTANT_CACHE", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return folder;
}

/** Kills the command as it begins to write an entry, `after` so many others. */
export async function killWhileWriting(
  cache: string,
  args: string[],
  { cwd, after = 0 }: { cwd: string; after?: number },
): Promise<void> {
  const begun = new Set<string>();
  const command = spawn(process.execPath, [MAIN, ...args], { cwd, stdio: "ignore" });
  const watcher = watch(cache, (_, name) => {
    if (name?.includes(".cextant.") && begun.add(name).size > after) command.kill("SIGKILL");
  });
  const [, signal] = await once(command, "exit");
  watcher.close();
  expect(signal).toBe("SIGKILL");
}
