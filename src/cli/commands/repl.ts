import { createInterface } from "node:readline";
import type { Command } from "commander";
import { type Repl, type ReplReply, startRepl } from "../../index.ts";
import { formatCrash } from "../../report/stack.ts";
import { addSessionFlags, helpText, type SessionFlags, sessionOptions } from "../options.ts";
import { colours, printError } from "../terminal.ts";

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

  if (interactive) printError(`Ctrl-D leaves; Ctrl-C stops a line.\n>>> ${imports}`);
  await enter(imports);
  const lines = createInterface({
    input: process.stdin,
    output: interactive ? process.stdout : undefined,
    prompt: ">>> ",
  });
  let [running, closed] = [false, false];
  lines.on("close", () => (closed = true));
  lines.on("SIGINT", () => {
    if (running) repl.interrupt();
    else lines.write(null, { ctrl: true, name: "u" });
  });
  lines.prompt();
  for await (const line of lines) {
    running = true;
    const { more, exitStatus } = await enter(line);
    running = false;
    if (exitStatus !== undefined) {
      lines.close();
      return exitStatus;
    }
    lines.setPrompt(more ? "... " : ">>> ");
    if (!closed) lines.prompt();
  }
  // A block at the end of the input still waits for its empty line.
  await enter("");
  return status;
}
