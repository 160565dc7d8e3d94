import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { readManifest } from "../../base/assets.ts";
import { check, type CheckOptions, type Report, UsageError } from "../../index.ts";
import { formatJson, formatSuppressions } from "../../report/json.ts";
import { formatSarif } from "../../report/sarif.ts";
import { formatText } from "../../report/text.ts";
import { EXIT } from "../exit.ts";
import {
  addProgramFlags,
  addReportFlags,
  helpText,
  positiveInteger,
  type ProgramFlags,
  programOptions,
} from "../options.ts";
import { replayCommand } from "../replay.ts";
import { repositoryUri } from "../repository.ts";
import { printError, wantsColour } from "../terminal.ts";
import { onceOrOnEachSave, type WatchFlags, watchOption } from "../watch.ts";
import { requireSafeOutput, writeOutputFile, writeReport } from "../write-file.ts";

interface CheckFlags
  extends
    ProgramFlags,
    WatchFlags,
    Pick<CheckOptions, "faults" | "jobs" | "shard" | "replay" | "suppressions"> {
  format: "text" | "json" | "sarif";
  output?: string;
  strict?: boolean;
  saveSuppressions?: string;
}

function parseShard(text: string): CheckOptions["shard"] {
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (!index) throw new InvalidArgumentError("Expected I/N, such as 2/4.");
  return { index: Number(index), count: Number(count) };
}

export function addCheckCommand(program: Command, args: string[]): void {
  addReportFlags(addProgramFlags(program.command("check")), ["text", "json", "sarif"])
    .description("run a Python program with the extensions watched, and name the line of each bug")
    .option("--faults", "also fail each call that can fail, and check the error paths")
    .option(
      "--jobs <n>",
      "force failures in this many workers (default: one a core)",
      positiveInteger,
    )
    .option("--shard <i/n>", "force only the i-th of n parts of the failures", parseShard)
    .option("--replay <failure>", "run once, with just the failure that a finding names")
    .option("--strict", "fail on warnings too")
    .addOption(watchOption().conflicts("saveSuppressions"))
    .option("--suppressions <file>", "findings to leave out (default: cextant-suppressions.json)")
    .option("--save-suppressions <file>", "write a new suppression file for today's findings")
    .addHelpText(
      "after",
      helpText("check spam.c use.py", "check spam.c use.py --faults", "check . -m pytest"),
    )
    .action(async (words: string[], flags: CheckFlags) => {
      const { faults, output, saveSuppressions } = flags;
      requireSafeOutput(output);
      if (saveSuppressions !== undefined && existsSync(saveSuppressions)) {
        throw new UsageError(`${saveSuppressions} exists; remove it first, or choose another name`);
      }
      const programStream = flags.format !== "text" && output === undefined ? 2 : 1;
      const options = programOptions(words, flags, args, programStream);
      const suppressions = saveSuppressions === undefined ? flags.suppressions : false;
      await onceOrOnEachSave(flags, { ...options, faults, suppressions }, (all) =>
        checkOnce(all, flags),
      );
    });
}

async function render(report: Report, { format, output }: CheckFlags): Promise<string> {
  if (format === "json") return formatJson(report);
  if (format === "sarif") {
    const { version } = await readManifest();
    return formatSarif(report, { version, uriOf: repositoryUri(), replayCommand });
  }
  return formatText(report, { colour: output === undefined && wantsColour(1), replayCommand });
}

async function checkOnce(options: CheckOptions, flags: CheckFlags): Promise<number> {
  const { jobs, shard, replay, output, saveSuppressions } = flags;
  const report = await check({ ...options, jobs, shard, replay });
  writeReport(output, await render(report, flags));
  if (saveSuppressions !== undefined) {
    writeOutputFile(saveSuppressions, formatSuppressions(report));
    printError(`Wrote ${saveSuppressions}.`);
  }
  const fails = report.findings.some(({ severity }) => severity === "error" || flags.strict);
  return fails || report.exitCode !== 0 ? EXIT.failed : EXIT.fine;
}
