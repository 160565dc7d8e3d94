// The command line: its commands, help and exit status.
import { Command, CommanderError } from "commander";
import { readManifest } from "../base/assets.ts";
import { addBuildCommand } from "./commands/build.ts";
import { addCheckCommand } from "./commands/check.ts";
import { addInspectCommand } from "./commands/inspect.ts";
import { addPlaygroundCommand } from "./commands/playground.ts";
import { addReplCommand } from "./commands/repl.ts";
import { addRunCommand } from "./commands/run.ts";
import { addTraceCommand } from "./commands/trace.ts";
import { EXIT, reportFailure } from "./exit.ts";
import { helpText } from "./options.ts";
import { wantsColour } from "./terminal.ts";

const WORDS = `
INPUT is a C or C++ file, a folder of them, a project folder, a built .so file or a wheel.
PROGRAM is script.py, -c CODE or -m MODULE; its own arguments follow --.`;

// Commander would mix the words after "--" with the inputs.
const words = process.argv.slice(2);
const split = words.includes("--") ? words.indexOf("--") : words.length;
const programArgs = words.slice(split + 1);

// A reader that has seen enough, such as `head`, is no failure.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const program = new Command("cextant")
  .description(
    "Compile a CPython C extension, run it in Pyodide, and see what it does to references.",
  )
  .version((await readManifest()).version)
  .exitOverride()
  .showHelpAfterError("(add --help for the options)")
  .configureOutput({ getOutHasColors: () => wantsColour(1), getErrHasColors: () => wantsColour(2) })
  .addHelpText("after", WORDS)
  .addHelpText("after", helpText("run spam.c use.py", "build spam.c -o build", "repl spam.c"));
addRunCommand(program, programArgs);
addCheckCommand(program, programArgs);
addTraceCommand(program, programArgs);
addBuildCommand(program);
addInspectCommand(program);
addReplCommand(program);
addPlaygroundCommand(program);

try {
  await program.parseAsync(words.slice(0, split), { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
  else process.exitCode = reportFailure(error);
}
