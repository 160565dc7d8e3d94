import { createInterface, type Interface } from "node:readline";
import type { Command } from "commander";
import { type Repl, type ReplReply, startRepl } from "../../index.ts";
import { formatCrash } from "../../report/stack.ts";
import { addSessionFlags, helpText, type SessionFlags, sessionOptions } from "../options.ts";
import { colours, printError, startFreshLine } from "../terminal.ts";

const PROMPT = ">>> ";

export function addReplCommand(program: Command): void {
  addSessionFlags(program.command("repl"))
    .description("open a Python prompt that shows how each line changes reference counts")
    .usage("INPUT... [options]")
    .argument("[inputs...]")
    .addHelpText("after", helpText("repl spam.c"))
    .action(async (inputs: string[], flags: SessionFlags) => {
      using repl = await startRepl(sessionOptions(inputs, flags));
      process.exitCode = await converse(repl);
    });
}

/** Returns the exit status. */
async function converse(repl: Repl): Promise<number> {
  const interactive = process.stdin.isTTY;
  const imports = `import ${repl.modules.join(", ")}`;
  let status = 0;
  const enter = async (line: string): Promise<ReplReply> => {
    const reply = await repl.push(line);
    for (const { name, before, after } of reply.changes) {
      printError(colours.dim(`# references to ${name}: ${before} -> ${after}`));
    }
    if (reply.crash) {
      printError(`${formatCrash(reply.crash)}\nThe interpreter has been restarted.`);
      if (!interactive) status = 1;
      if (line !== imports) await enter(imports);
    }
    return reply;
  };

  if (interactive) printError(`Ctrl-D leaves; Ctrl-C stops a line.\n${PROMPT}${imports}`);
  await enter(imports);
  const lines = createInterface({
    input: process.stdin,
    output: interactive ? process.stdout : undefined,
    prompt: PROMPT,
  });
  let closed = false;
  lines.on("close", () => (closed = true));
  lines.on("SIGINT", () => {
    repl.interrupt();
    lines.write(null, { ctrl: true, name: "e" });
    lines.write(null, { ctrl: true, name: "u" });
    printError("\nKeyboardInterrupt");
    lines.setPrompt(PROMPT);
    lines.prompt();
  });
  lines.prompt();
  for await (const line of lines) {
    const { more, exitStatus } = await (interactive && !closed
      ? lendingTerminal(lines, repl, () => enter(line))
      : enter(line));
    if (exitStatus !== undefined) {
      lines.close();
      return exitStatus;
    }
    lines.setPrompt(more ? "... " : PROMPT);
    if (!closed) lines.prompt();
  }
  if (interactive) printError("");
  // A block at the end of the input still waits for its empty line.
  return (await enter("")).exitStatus ?? status;
}

/** While a line runs, the terminal is in its usual mode and the line's own `input()` reads it. */
async function lendingTerminal<T>(
  lines: Interface,
  repl: Repl,
  work: () => Promise<T>,
): Promise<T> {
  const wasRaw = process.stdin.isRaw;
  const interrupt = () => repl.interrupt();
  process.on("SIGINT", interrupt);
  lines.pause();
  process.stdin.setRawMode(false);
  try {
    return await work();
  } finally {
    process.stdin.setRawMode(wasRaw);
    startFreshLine();
    process.off("SIGINT", interrupt);
  }
}
