// What the commands that report findings have in common.
import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { readManifest } from "../base/assets.ts";
import { type CheckOptions, type CheckResult, UsageError } from "../index.ts";
import { formatGithub } from "../report/github.ts";
import { formatJson, formatSuppressions } from "../report/json.ts";
import { formatLcov } from "../report/lcov.ts";
import { formatSarif } from "../report/sarif.ts";
import { formatSummary, formatText, type TextOptions } from "../report/text.ts";
import { EXIT } from "./exit.ts";
import { addReportFlags, positiveInteger } from "./options.ts";
import { firstFileOf, repositoryNames } from "./repository.ts";
import { printError, wantsColour } from "./terminal.ts";
import { endProgramOutput, guardWorkflowLog } from "./workflow-log.ts";
import { requireSafeOutput, writeOutputFile, writeReport } from "./write-file.ts";

export interface FindingFlags extends Pick<
  CheckOptions,
  "faults" | "libraries" | "jobs" | "shard" | "suppressions"
> {
  format: "text" | "json" | "sarif" | "github";
  output?: string;
  strict?: boolean;
  saveSuppressions?: string;
  coverage?: string;
}

function parseShard(text: string): CheckOptions["shard"] {
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (!index) throw new InvalidArgumentError("Expected I/N, such as 2/4.");
  return { index: Number(index), count: Number(count) };
}

/** `work` is what workers and shards divide. */
export function addFindingFlags(command: Command, work: string): Command {
  return addReportFlags(command, ["text", "json", "sarif", "github"])
    .option("--faults", "also fail each call that can fail, and check the error paths")
    .option(
      "--jobs <n>",
      `divide ${work} among this many workers (default: one a core)`,
      positiveInteger,
    )
    .option("--shard <i/n>", `take only the i-th of n parts of ${work}`, parseShard)
    .option("--libraries", "also report on library code, and force failures in it")
    .option("--strict", "fail on warnings too")
    .option("--suppressions <file>", "findings to leave out (default: cextant-suppressions.json)")
    .option("--save-suppressions <file>", "write a new suppression file for today's findings")
    .option("--coverage <file>", "write the lines that ran as LCOV");
}

/** Also checks, before any work is done, that the files which are to be written may be. */
export function findingOptions(flags: FindingFlags): CheckOptions {
  const { faults, libraries, jobs, shard, output, coverage, saveSuppressions } = flags;
  requireSafeOutput(output);
  requireSafeOutput(coverage);
  if (saveSuppressions !== undefined && existsSync(saveSuppressions)) {
    throw new UsageError(`${saveSuppressions} exists; remove it first, or choose another name`);
  }
  if (coverage !== undefined && [output, saveSuppressions].includes(coverage))
    throw new UsageError(
      `${coverage} is named for two things; choose another name for the coverage`,
    );
  const suppressions = saveSuppressions === undefined ? flags.suppressions : false;
  const own = { faults, libraries, jobs, shard, suppressions, countLines: coverage !== undefined };
  return flags.format === "github" ? { ...own, ...guardWorkflowLog() } : own;
}

/** The descriptor for the program's standard output, which must not mix with a report for machines. */
export const programStream = ({ format, output }: FindingFlags): 1 | 2 =>
  format !== "text" && output === undefined ? 2 : 1;

/** Writes all that the flags ask for, and gives the exit status. */
export async function report(
  result: CheckResult,
  inputs: readonly string[],
  flags: FindingFlags,
  replayCommand: TextOptions["replayCommand"],
): Promise<number> {
  const { format, output, coverage, saveSuppressions, strict } = flags;
  const { version } = await readManifest();
  const forService = () => ({ ...repositoryNames(), anchor: firstFileOf(inputs), replayCommand });
  const formats = {
    json: () => formatJson(result),
    sarif: () => formatSarif(result, { version, ...forService() }),
    github: () => formatGithub(result, forService()),
    text: () =>
      formatText(result, { colour: output === undefined && wantsColour(1), replayCommand }),
  };
  endProgramOutput();
  writeReport(output, formats[format]());
  if (format === "github") printError(formatSummary(result));
  if (coverage !== undefined) writeOutputFile(coverage, formatLcov(result.lineCounts ?? []));
  if (saveSuppressions !== undefined && result.inconclusive && result.findings.length === 0) {
    printError(`Did not write ${saveSuppressions}, since the run was inconclusive.`);
  } else if (saveSuppressions !== undefined) {
    writeOutputFile(saveSuppressions, formatSuppressions(result));
    printError(`Wrote ${saveSuppressions}.`);
  }
  const fails = result.findings.some(({ severity }) => severity === "error" || strict);
  return fails || result.exitCode !== 0 ? EXIT.failed : EXIT.fine;
}
