import type { Command } from "commander";
import { run } from "../../index.ts";
import { formatCrash } from "../../report/stack.ts";
import { addProgramFlags, helpText, type ProgramFlags, programOptions } from "../options.ts";
import { printError } from "../terminal.ts";

export function addRunCommand(program: Command, args: string[]): void {
  addProgramFlags(program.command("run"))
    .description("build the inputs, load them, and run a Python program")
    .addHelpText(
      "after",
      helpText(
        "run spam.c use.py",
        `run spam.c -c "import spam; print(spam.eggs(3))"`,
        "run src/ --name pkg._spam -m unittest -- -v",
      ),
    )
    .action(async (words: string[], flags: ProgramFlags) => {
      const { exitCode, crash } = await run(programOptions(words, flags, args));
      if (crash) printError(formatCrash(crash));
      process.exitCode = exitCode;
    });
}
