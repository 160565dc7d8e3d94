import { type Command, InvalidArgumentError } from "commander";
import { plural } from "../../base/text.ts";
import { probe, type ProbeOptions, type ProbeResult } from "../../index.ts";
import {
  addFindingFlags,
  type FindingFlags,
  findingOptions,
  programStream,
  report,
} from "../findings.ts";
import {
  addBuildFlags,
  addProgramChoices,
  collect,
  hasProgram,
  helpText,
  positiveInteger,
  positiveNumber,
  type ProgramFlags,
  programOptions,
  sessionOptions,
} from "../options.ts";
import { checkCommand } from "../replay.ts";
import { requireFolder, saveReproducers } from "../reproducers.ts";
import { printError } from "../terminal.ts";

/** What a shell reports for a command that Ctrl-C has ended. */
const INTERRUPTED = 130;
/** A terminal and npm may each pass on the same key press. */
const ECHO_MILLISECONDS = 500;

interface ProbeFlags
  extends
    ProgramFlags,
    FindingFlags,
    Pick<ProbeOptions, "seed" | "runs" | "time" | "only" | "skip" | "corpus"> {
  save?: string;
}

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

/** The first Ctrl-C ends the search and has the findings reported; a second one leaves at once. */
async function untilInterrupted(options: ProbeOptions): Promise<ProbeResult> {
  const stop = new AbortController();
  let first: number | undefined;
  const interrupt = () => {
    first ??= performance.now();
    if (performance.now() - first > ECHO_MILLISECONDS) process.exit(INTERRUPTED);
    if (!stop.signal.aborted) printError("Stopping; press Ctrl-C again to leave without a report.");
    stop.abort();
  };
  process.on("SIGINT", interrupt);
  try {
    return await probe({ ...options, stop: stop.signal });
  } finally {
    process.off("SIGINT", interrupt);
  }
}

export function addProbeCommand(program: Command, args: string[]): void {
  const command = addProgramChoices(program.command("probe")).usage(
    "INPUT... [PROGRAM] [options] [-- ARG...]",
  );
  addFindingFlags(addBuildFlags(command), "the probe")
    .description("find bugs with no tests: make up Python that calls the extensions, and check it")
    .option("--timeout <seconds>", "stop PROGRAM after this long", positiveNumber)
    .option("--seed <n>", "choose other programs (default: 1)", wholeNumber)
    .option("--runs <n>", "stop after this many programs", positiveInteger)
    .option("--time <seconds>", "stop after this long", positiveNumber)
    .option("--only <glob>", "probe only these dotted names", collect)
    .option("--skip <glob>", "never call these dotted names", collect)
    .option("--save <dir>", "write each finding's script into a folder")
    .option("--corpus <dir>", "keep what was learnt in a folder, and start from it")
    .addHelpText(
      "after",
      helpText("probe .", "probe spam.c --faults --save bugs", "probe . -m pytest --time 300"),
    )
    .action(async (words: string[], flags: ProbeFlags) => {
      const { seed, runs, time, only, skip, corpus, save } = flags;
      const own = { ...findingOptions(flags), seed, runs, time, only, skip, corpus };
      if (save !== undefined) requireFolder(save);
      const stream = programStream(flags);
      const options =
        hasProgram(words, flags) || args.length > 0
          ? programOptions(words, flags, args, stream)
          : sessionOptions(words, flags, stream);
      const result = await untilInterrupted({ ...options, ...own });
      const paths = save === undefined ? undefined : saveReproducers(save, result.findings);
      const status = await report(result, options.sources!, flags, (replay, finding) =>
        checkCommand(options.sources!, flags, paths?.get(finding) ?? "reproducer.py", replay),
      );
      if (paths?.size) printError(`Wrote ${plural(paths.size, "script")} to ${save}.`);
      else if (flags.format === "text" && result.findings.some(({ fault }) => fault))
        printError("A replay command needs its script as a file; --save DIR writes them.");
      process.exitCode = status;
    });
}
