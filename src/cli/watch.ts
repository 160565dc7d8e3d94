// --watch. Jobs share a pool of workers, so the compiler and the interpreter stay warm.
import { relative } from "node:path";
import { platform } from "#platform";
import { Option } from "commander";
import { BuildError, type CheckOptions, UsageError } from "../index.ts";
import { DEFAULT_SUPPRESSIONS } from "../jobs/check.ts";
import { printable } from "../report/text.ts";
import { reportFailure } from "./exit.ts";
import { SavedFiles, sourcesIn } from "./saved-files.ts";
import { colours, printError } from "./terminal.ts";

export interface WatchFlags {
  watch?: boolean;
}

export const watchOption = (): Option =>
  new Option("--watch", "do it again whenever a source, header or Python file is saved");

const say = (text: string) => printError(colours.dim(printable(text)));

/** What is known to matter before anything has been read. */
function namedFiles({ sources = [], include = [], script, allowWrite, ...rest }: CheckOptions) {
  return [
    ...sources,
    ...include,
    ...(script === undefined ? [] : [script]),
    ...("suppressions" in rest ? [rest.suppressions || DEFAULT_SUPPRESSIONS] : []),
    // The guest then reads the disk itself, and nothing says which files.
    ...(allowWrite ? sourcesIn(".", true).filter((path) => path.endsWith(".py")) : []),
  ];
}

/** Does `job`, which gives an exit status: once, or with --watch until the process is stopped. */
export async function onceOrOnEachSave<Options extends CheckOptions>(
  { watch }: WatchFlags,
  options: Options,
  job: (options: Options) => Promise<number>,
): Promise<void> {
  if (!watch) return void (process.exitCode = await job({ ...options, lastJob: !options.faults }));
  // Opening the stream makes it non-blocking, so that a program waiting for input can be stopped.
  void process.stdin;
  for (let earlier: string[] | undefined; ;) {
    const files = new SavedFiles();
    files.add(namedFiles(options));
    const stop = new AbortController();
    const saved = files.nextSave(stop.signal).finally(() => stop.abort());
    const onInputs = (paths: string[]) => files.add(paths.map(platform.toNative));
    let status: number | undefined;
    try {
      status = await job({ ...options, signal: stop.signal, onInputs });
    } catch (error) {
      // A mistake in the command itself is not mended by a save.
      if (error instanceof UsageError && !earlier) {
        saved.catch(() => {});
        stop.abort();
        throw error;
      }
      if (!stop.signal.aborted) status = reportFailure(error);
      // A failed build does not say what it read, so any source near a known file may mend it.
      const blamed = error instanceof BuildError ? error.diagnostics : [];
      files.add([...(earlier ?? []), ...blamed.flatMap(({ file }) => file ?? [])]);
      files.add(files.paths.flatMap((path) => sourcesIn(path)));
    }
    if (status !== undefined)
      say(`Ended with status ${status}. Waiting for a save; Ctrl-C leaves.`);
    say(`${relative(".", await saved) || "The working folder"} changed.`);
    earlier = files.paths;
  }
}
