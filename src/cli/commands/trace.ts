import { type Command, InvalidArgumentError, Option } from "commander";
import { trace } from "../../index.ts";
import { formatCrash } from "../../report/stack.ts";
import { formatTraceChrome, formatTraceJson, formatTraceText } from "../../report/trace.ts";
import { EXIT } from "../exit.ts";
import {
  addProgramFlags,
  collect,
  helpText,
  type ProgramFlags,
  programOptions,
} from "../options.ts";
import { printError } from "../terminal.ts";
import { requireSafeOutput, writeReport } from "../write-file.ts";

const FORMATS = { text: formatTraceText, json: formatTraceJson, chrome: formatTraceChrome };

interface TraceFlags extends ProgramFlags {
  function?: string[];
  limit?: number;
  format: keyof typeof FORMATS;
  output?: string;
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

export function addTraceCommand(program: Command, args: string[]): void {
  addProgramFlags(program.command("trace"))
    .description("show the calls into and out of the extensions, with counts and times")
    .option("--function <name>", "trace only this function and the calls made in it", collect)
    .option(
      "--limit <n>",
      "list this many calls; 0 gives just the totals (default: 10000)",
      wholeNumber,
    )
    .addOption(
      new Option("--format <name>", "chrome is for Perfetto")
        .choices(Object.keys(FORMATS))
        .default("text"),
    )
    .option("--output <file>", "write the trace to a file")
    .addHelpText(
      "after",
      helpText(
        "trace spam.c use.py",
        "trace spam.c use.py --function eggs",
        "trace spam.c use.py --format chrome --output trace.json",
      ),
    )
    .action(async (words: string[], flags: TraceFlags) => {
      const { format, output, limit } = flags;
      requireSafeOutput(output);
      const options = programOptions(
        words,
        flags,
        args,
        format !== "text" && output === undefined ? 2 : 1,
      );
      const result = await trace({ ...options, functions: flags.function, limit });
      writeReport(output, FORMATS[format](result));
      if (result.omitted > 0 && format !== "text")
        printError(`note: ${result.omitted} calls past the limit are not listed`);
      if (result.crash) printError(formatCrash(result.crash));
      process.exitCode = result.exitCode === 0 ? EXIT.fine : EXIT.failed;
    });
}
