import type { Command } from "commander";
import { run } from "../../index.ts";
import { formatCrash } from "../../report/stack.ts";
import { formatTests } from "../../report/tests.ts";
import { printable } from "../../report/text.ts";
import { addProgramFlags, helpText, type ProgramFlags, programOptions } from "../options.ts";
import { printError } from "../terminal.ts";
import { onceOrOnEachSave, type WatchFlags, watchOption } from "../watch.ts";

export function addRunCommand(program: Command, args: string[]): void {
  addProgramFlags(program.command("run"))
    .description("build the inputs, load them, and run a Python program")
    .addOption(watchOption())
    .addHelpText(
      "after",
      helpText(
        "run spam.c use.py",
        `run spam.c -c "import spam; print(spam.eggs(3))"`,
        "run src/ --name pkg._spam -m unittest -- -v",
      ),
    )
    .action(async (words: string[], flags: ProgramFlags & WatchFlags) => {
      await onceOrOnEachSave(flags, programOptions(words, flags, args), async (options) => {
        const { exitCode, crash, tests } = await run(options);
        if (crash) printError(formatCrash(crash));
        for (const line of tests ? formatTests(tests) : []) printError(printable(line));
        return exitCode;
      });
    });
}
