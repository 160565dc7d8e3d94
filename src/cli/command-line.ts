import { Command } from "commander";
import { readManifest } from "../base/assets.ts";
import { addBuildCommand } from "./commands/build.ts";
import { addCheckCommand } from "./commands/check.ts";
import { addInspectCommand } from "./commands/inspect.ts";
import { addPlaygroundCommand } from "./commands/playground.ts";
import { addProbeCommand } from "./commands/probe.ts";
import { addReplCommand } from "./commands/repl.ts";
import { addRunCommand } from "./commands/run.ts";
import { addTraceCommand } from "./commands/trace.ts";
import { helpText } from "./options.ts";
import { wantsColour } from "./terminal.ts";

const WORDS = `
INPUT is a C or C++ file, a folder of them, a project folder, a built .so file or a wheel.
PROGRAM is script.py, -c CODE or -m MODULE; its own arguments follow --.`;

/** The commands and their help. `programArgs` is what came after `--`. */
export async function createCommandLine(programArgs: string[]): Promise<Command> {
  const program = new Command("cextant")
    .description(
      "Compile a CPython C extension, run it in Pyodide, and see what it does to references.",
    )
    .version((await readManifest()).version)
    .exitOverride()
    .showHelpAfterError("(add --help for the options)")
    .configureOutput({
      getOutHasColors: () => wantsColour(1),
      getErrHasColors: () => wantsColour(2),
    })
    .addHelpText("after", WORDS)
    .addHelpText(
      "after",
      helpText("probe .", "run spam.c use.py", "build spam.c -o build", "repl spam.c"),
    );
  addProbeCommand(program, programArgs);
  addRunCommand(program, programArgs);
  addCheckCommand(program, programArgs);
  addTraceCommand(program, programArgs);
  addBuildCommand(program);
  addInspectCommand(program);
  addReplCommand(program);
  addPlaygroundCommand(program);
  return program;
}
