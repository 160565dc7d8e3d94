// Compiles with the source's leading includes precompiled, which is most of the parsing.
import { SYSROOT } from "../../base/extension.ts";
import { type Files, MemoryFiles } from "../../base/files.ts";
import { fingerprints, readIfCurrent, writeIfSettled } from "../../base/made-from-files.ts";
import { basename, dirname, join } from "../../base/paths.ts";
import { decodeSource, encodeUtf8 } from "../../base/text.ts";
import type { CompileStep, StepResult } from "../../toolchain/backends/backend.ts";
import { BundledBackend } from "../../toolchain/backends/bundled.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import { leadingIncludes, soughtBeside } from "./leading-includes.ts";

const HEADER = ".cextant.includes.h";
const PRECOMPILED = `${SYSROOT}/includes.pch`;
const EMPTY_FOLDER = `${SYSROOT}/empty`;
const MAX_BYTES = 2 ** 26;
const NOTHING = new Uint8Array();

/** Precompiling costs more than it saves once, so it waits for the same includes to come again. */
type State = "wanted" | "made" | "unsuitable";

/** The result is that of a plain compilation, which is what runs if there is any doubt. */
export async function compileWithPrecompiled(
  { workspace, onProgress }: BuildContext,
  files: Files,
  step: CompileStep,
): Promise<StepResult> {
  const backendWith = (...more: [string, Uint8Array][]) =>
    new BundledBackend(new MemoryFiles(more, files), onProgress);
  const text = decodeSource(files.read(step.source) ?? NOTHING);
  const leading = leadingIncludes(text);
  const includesItself = text
    .match(/^\s*#\s*include.*/gm)
    ?.some((line) => line.includes(basename(step.source)) || line.includes("__FILE__"));
  if (!leading || includesItself) return backendWith().compile(step);

  // It has to find the same headers. Where none is beside the source, all folders can share it.
  const folder = dirname(step.source);
  const beside = soughtBeside(leading.directives)?.map((name) => join(folder, name));
  const absent = beside?.some((each) => files.status(each)) ? undefined : beside;
  const path = join(absent ? EMPTY_FOLDER : folder, HEADER);
  const header: [string, Uint8Array] = [path, encodeUtf8(leading.directives)];
  const key = ["includes", path, leading.directives, step.language, step.flags];
  const started = Date.now();
  const remember = async (facts: State, { inputs, output }: StepResult) => {
    const own = facts === "wanted" ? step.source : path;
    const others = inputs.filter((input) => input !== own);
    const bytes = facts === "made" ? output! : NOTHING;
    const made = { facts, bytes, inputs: fingerprints(workspace, others) };
    await writeIfSettled(workspace, key, made, started);
    return made;
  };

  let entry = await readIfCurrent<State>(workspace, key);
  if (entry?.facts === "wanted") {
    const made = await backendWith(header).precompile({ ...step, source: path });
    const isSuitable = made.output && made.output.length < MAX_BYTES && !made.log;
    entry = await remember(isSuitable ? "made" : "unsuitable", made);
  }
  if (entry?.facts === "made") {
    const backend = backendWith(
      header,
      [PRECOMPILED, entry.bytes],
      [step.source, encodeUtf8(leading.rest)],
    );
    const result = await backend.compile({
      ...step,
      flags: [...step.flags, "-include-pch", PRECOMPILED],
    });
    const inputs = [...(absent ?? []), ...entry.inputs.map(([input]) => input), ...result.inputs];
    if (result.output && !result.log.includes(HEADER))
      return { ...result, inputs: inputs.filter((input) => input !== path) };
  }
  const result = await backendWith().compile(step);
  if (!entry && result.output) await remember("wanted", result);
  return result;
}
