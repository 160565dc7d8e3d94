// Carries out the process's command line, and sets its exit status.
import { CommanderError } from "commander";
import { createCommandLine } from "./command-line.ts";
import { EXIT, reportFailure } from "./exit.ts";

// Commander would mix the words after "--" with the inputs.
const words = process.argv.slice(2);
const split = words.includes("--") ? words.indexOf("--") : words.length;
const programArgs = words.slice(split + 1);

// A reader that has seen enough, such as `head`, is no failure.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const program = await createCommandLine(programArgs);
try {
  await program.parseAsync(words.slice(0, split), { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
  else process.exitCode = reportFailure(error);
}
