import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, type TestContext } from "vitest";
import { MAIN } from "./command.ts";
import { HOST_FIXTURES, scratchFolder } from "./paths.ts";
import { requireTool } from "./tools.ts";

export interface Terminal {
  /** The text, with the escape sequences for its colours if `-e` is given. */
  screen(...flags: "-e"[]): string;
  /** All that was sent to the terminal, even if it was erased again. */
  written(): string;
  enter(line: string): void;
  /** A key as tmux names it, such as "C-c". */
  press(key: string): void;
  waitFor(pattern: RegExp): Promise<void>;
}

/** Runs the command in a tmux of its own. When it ends, the screen shows "status N". */
export function inTerminal(
  context: TestContext,
  args: string[],
  {
    env = [],
    cwd = HOST_FIXTURES,
    main = MAIN,
  }: { env?: string[]; cwd?: string; main?: string } = {},
): Terminal {
  const program = requireTool(context, "tmux");
  const folder = scratchFolder();
  const [socket, log] = [join(folder, "socket"), join(folder, "log")];
  const tmux = (...words: string[]) =>
    execFileSync(program, ["-S", socket, "-f", "/dev/null", ...words], { encoding: "utf8" });
  const shell = ["sh", "-c", 'trap : INT; "$@"; echo "status $?"; exec cat', "sh"];
  const command = ["env", "-u", "NO_COLOR", "-u", "FORCE_COLOR", ...env, process.execPath, main];
  const session = ["new-session", "-d", "-x", "120", "-y", "100", "-c", cwd];
  tmux(...session, ...shell, ...command, ...args, ";", "pipe-pane", `cat > '${log}'`);
  onTestFinished(() => void tmux("kill-server"));
  const screen = (...flags: string[]) => tmux("capture-pane", "-p", ...flags).trimEnd();
  return {
    screen,
    written: () => readFileSync(log, "utf8"),
    enter: (line) => void tmux("send-keys", "-l", `${line}\r`),
    press: (key) => void tmux("send-keys", key),
    waitFor: (pattern) => expect.poll(screen, { timeout: 60_000, interval: 50 }).toMatch(pattern),
  };
}
