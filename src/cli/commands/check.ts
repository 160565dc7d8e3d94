import type { Command } from "commander";
import { check } from "../../index.ts";
import {
  addFindingFlags,
  type FindingFlags,
  findingOptions,
  programStream,
  report,
} from "../findings.ts";
import { addProgramFlags, helpText, type ProgramFlags, programOptions } from "../options.ts";
import { replayCommand } from "../replay.ts";
import { onceOrOnEachSave, type WatchFlags, watchOption } from "../watch.ts";

interface CheckFlags extends ProgramFlags, WatchFlags, FindingFlags {
  replay?: string;
}

export function addCheckCommand(program: Command, args: string[]): void {
  addFindingFlags(addProgramFlags(program.command("check")), "the forced failures")
    .description("run a Python program with the extensions watched, and name the line of each bug")
    .option("--replay <failure>", "run with just the failure that a finding names")
    .addOption(watchOption().conflicts("saveSuppressions"))
    .addHelpText(
      "after",
      helpText("check spam.c use.py", "check spam.c use.py --faults", "check . -m pytest"),
    )
    .action(async (words: string[], flags: CheckFlags) => {
      const own = { ...findingOptions(flags), replay: flags.replay };
      const options = { ...programOptions(words, flags, args, programStream(flags)), ...own };
      await onceOrOnEachSave(flags, options, async (all) =>
        report(await check(all), options.sources!, flags, (replay) => replayCommand(replay)),
      );
    });
}
