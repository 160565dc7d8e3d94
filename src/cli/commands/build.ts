import { join } from "node:path";
import type { Command } from "commander";
import { build } from "../../index.ts";
import { addBuildFlags, type BuildFlags, buildOptions, helpText } from "../options.ts";
import { writeOutputFile } from "../write-file.ts";

export function addBuildCommand(program: Command): void {
  addBuildFlags(program.command("build"), "2")
    .description("write .so files that any Pyodide of this ABI can import")
    .usage("INPUT... [options]")
    .argument("[inputs...]")
    .option("-o, --output <dir>", "where to write", ".")
    .addHelpText("after", helpText("build spam.c", "build src/ --name pkg._spam -o build"))
    .action(async (inputs: string[], flags: BuildFlags & { output: string }) => {
      for (const { filename, bytes } of await build(buildOptions(inputs, flags))) {
        const path = join(flags.output, filename);
        writeOutputFile(path, bytes);
        console.log(path);
      }
    });
}
