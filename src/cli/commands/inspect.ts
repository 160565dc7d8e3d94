import type { Command } from "commander";
import { inspect, type Inspection } from "../../index.ts";
import { formatInspection, formatRpm, inspectionProblems } from "../../report/inspection.ts";
import { EXIT } from "../exit.ts";
import {
  addBuildFlags,
  addReportFlags,
  helpText,
  positiveNumber,
  type SessionFlags,
  sessionOptions,
} from "../options.ts";
import { printDiagnostic } from "../terminal.ts";
import { requireSafeOutput, writeReport } from "../write-file.ts";

const FORMATS = {
  text: formatInspection,
  json: (inspection: Inspection) => `${JSON.stringify(inspection, null, 2)}\n`,
  rpm: formatRpm,
};

interface InspectFlags extends SessionFlags {
  format: keyof typeof FORMATS;
  output?: string;
  strict?: boolean;
}

export function addInspectCommand(program: Command): void {
  addReportFlags(addBuildFlags(program.command("inspect")), Object.keys(FORMATS))
    .description("list each module's functions, types and capsules, and the C API that it uses")
    .usage("INPUT... [options]")
    .argument("[inputs...]")
    .option("--timeout <seconds>", "stop an import after this long", positiveNumber)
    .option("--strict", "fail if an import fails, or nothing provides a required capsule")
    .addHelpText("after", helpText("inspect spam.c", "inspect dist/*.whl --format rpm"))
    .action(async (inputs: string[], flags: InspectFlags) => {
      requireSafeOutput(flags.output);
      const inspection = await inspect(sessionOptions(inputs, flags, 2));
      writeReport(flags.output, FORMATS[flags.format](inspection));
      const problems = inspectionProblems(inspection);
      for (const message of problems) printDiagnostic({ severity: "warning", message });
      for (const { name, computesCapsuleNames } of inspection.modules) {
        if (!computesCapsuleNames || flags.format !== "rpm") continue;
        const message = `${name} computes names of capsules, so it may require more`;
        printDiagnostic({ severity: "note", message });
      }
      const crashed = inspection.modules.some(({ failure }) => failure?.crashed);
      process.exitCode = crashed || (flags.strict && problems.length > 0) ? EXIT.failed : EXIT.fine;
    });
}
