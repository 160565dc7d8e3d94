// In a GitHub workflow, any line of the log can be a command. Only the report's may be.
import type { CheckOptions } from "../index.ts";
import { withoutCommands } from "../report/github.ts";
import { filterErrors, printError } from "./terminal.ts";

let unfinished = "";

/** The options that send the program's output through the filter, a whole line at a time. */
export function guardWorkflowLog(): CheckOptions {
  filterErrors(withoutCommands);
  return {
    inherit: undefined,
    onOutput(text) {
      const lines = (unfinished + text).split("\n");
      unfinished = lines.pop()!;
      if (lines.length > 0) printError(lines.join("\n"));
    },
  };
}

/** A command counts only at the start of a line. */
export function endProgramOutput(): void {
  if (unfinished) printError(unfinished);
  unfinished = "";
}
