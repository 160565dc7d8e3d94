import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, vi } from "vitest";
import { MAIN } from "../support/command.ts";
import { scratchFolder } from "../support/paths.ts";
import { FIXTURES } from "./support.ts";

export function emptyCache(): string {
  const folder = scratchFolder();
  vi.stubEnv("CEXTANT_CACHE", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return folder;
}

/** How each sort of entry begins. */
const ENTRIES = {
  "precompiled includes": '^\\{"facts":"made"',
  bytecode: '^\\[\\["[0-9a-f]{64}",',
  // An object file begins with its types, and a module with a section for the dynamic linker.
  part: "^null *\\x00\\x00asm.{4}\\x01",
  "patched interpreter": "^null *\\x00\\x00asm[^]*emscripten_get_now",
  "script's bytecode": "^[^]{2}\\xde\\xc0",
  "pytest's image": '"stackTop":',
};

export async function killWhileWriting(
  entry: keyof typeof ENTRIES,
  args: string[],
  cwd: string,
): Promise<void> {
  const preload = `--import=${pathToFileURL(join(FIXTURES, "die-while-writing.js"))}`;
  const env = { ...process.env, NODE_OPTIONS: preload, DIE_WRITING: ENTRIES[entry] };
  const command = spawn(process.execPath, [MAIN, ...args], { cwd, env, stdio: "ignore" });
  expect(await once(command, "exit")).toEqual([null, "SIGKILL"]);
}
