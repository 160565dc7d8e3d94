import { BuildError, UsageError } from "../index.ts";
import { colours, printDiagnostic, printError } from "./terminal.ts";

export const EXIT = { fine: 0, failed: 1, usage: 2, internal: 3 };

/** Prints what went wrong, and gives the exit status for it. */
export function reportFailure(error: unknown): number {
  if (error instanceof BuildError) {
    for (const diagnostic of error.diagnostics) printDiagnostic(diagnostic);
    return EXIT.usage;
  }
  const label = colours.bold(colours.red("error:"));
  if (error instanceof UsageError) {
    printError(`cextant: ${label} ${error.message}`);
    return EXIT.usage;
  }
  const detail = error instanceof Error ? error.stack : String(error);
  printError(`cextant: ${label} Cextant itself failed; please report this.\n${detail}`);
  return EXIT.internal;
}
