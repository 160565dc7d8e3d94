import { join } from "node:path";
import type { Command } from "commander";
import { build, buildWheel } from "../../index.ts";
import { EXIT } from "../exit.ts";
import { addBuildFlags, type BuildFlags, buildOptions, helpText } from "../options.ts";
import { onceOrOnEachSave, type WatchFlags, watchOption } from "../watch.ts";
import { printResult, writeOutputFile } from "../write-file.ts";

interface Flags extends BuildFlags, WatchFlags {
  output: string;
  wheel?: boolean;
}

export function addBuildCommand(program: Command): void {
  addBuildFlags(program.command("build"), "2")
    .description("write .so files, or a wheel, that any Pyodide of this ABI can load")
    .usage("INPUT... [options]")
    .argument("[inputs...]")
    .option("-o, --output <dir>", "where to write", ".")
    .option("--wheel", "write one wheel, with the project's Python files")
    .addOption(watchOption())
    .addHelpText(
      "after",
      helpText("build spam.c", "build src/ --name pkg._spam -o build", "build . --wheel -o dist"),
    )
    .action(async (inputs: string[], flags: Flags) => {
      await onceOrOnEachSave(flags, buildOptions(inputs, flags), async (options) => {
        const outputs = flags.wheel ? [await buildWheel(options)] : await build(options);
        for (const { filename, bytes } of outputs) {
          const path = join(flags.output, filename);
          writeOutputFile(path, bytes);
          printResult(`${path}\n`);
        }
        return EXIT.fine;
      });
    });
}
