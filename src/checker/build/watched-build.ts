import { decodeUtf8, encodeUtf8 } from "../../base/text.ts";
import type { CompileStep, StepResult } from "../../toolchain/backends/backend.ts";
import { BundledBackend } from "../../toolchain/backends/bundled.ts";
import { ClangBackend } from "../../toolchain/backends/clang.ts";
import type { BuildContext, Instrumenter } from "../../toolchain/context.ts";
import type { TakePart } from "../../toolchain/queue.ts";
import { withUnits } from "../abi/unit-info.ts";
import { hasMemberRows } from "./member-rows.ts";
import { compileWithPrecompiled } from "./precompiled.ts";
import { CHECKER_FOLDER, filesWithSources, loadSources } from "./sources.ts";
import { surroundingsOf } from "./surroundings.ts";

const IR_FLAGS = [
  ...["-I", `${CHECKER_FOLDER}/include`],
  ...["-emit-llvm", "-S", "-Wno-unused-command-line-argument", "-fno-discard-value-names"],
  // The second marks where each variable's scope begins and ends, and brings in no sanitizer.
  ...["-disable-llvm-passes", "-fsanitize-address-use-after-scope", "-disable-O0-optnone"].flatMap(
    (flag) => ["-Xclang", flag],
  ),
];

const OFFSET_FLAGS = [
  ...["-w", "-g0", "-DCEXTANT_NO_FORMAT_TYPES"],
  ...["-include", `${CHECKER_FOLDER}/include/cextant_offsets.h`],
];

async function emit(context: BuildContext, step: CompileStep, ...more: string[]) {
  // Instrumenting needs the code as it was written; any optimising comes afterwards.
  const emitting = { ...step, flags: [...IR_FLAGS, ...step.flags, "-O0", ...more] };
  return context.backend instanceof ClangBackend
    ? context.backend.compile(emitting, await loadSources())
    : compileWithPrecompiled(context, await filesWithSources(context), emitting);
}

async function compileWatched(
  context: BuildContext,
  step: CompileStep,
  { traced, assemble }: Instrumenter,
  takePart: TakePart,
): Promise<StepResult> {
  let emitted = await emit(context, step);
  if (!emitted.output) emitted = await emit(context, step, "-DCEXTANT_NO_TEXT_TYPES");
  if (!emitted.output) emitted = await emit(context, step, "-DCEXTANT_NO_FORMAT_TYPES");
  const { output: ir, inputs } = emitted;
  if (!ir) return emitted;

  const plain = decodeUtf8(ir);
  // Code that does not compile with other offsets goes without this one check.
  const coded = hasMemberRows(plain)
    ? (await emit(context, step, ...OFFSET_FLAGS)).output
    : undefined;
  const [surroundings, { instrument }] = await Promise.all([
    surroundingsOf(context, step, { ir, coded, inputs }, traced),
    import("../instrument/index.ts"),
  ]);
  const parts = instrument(plain, surroundings);
  let next;
  while (!(next = parts.next()).done) await takePart(encodeUtf8(next.value));
  const { first, units } = next.value;
  const { output, log } = await assemble(step.source, encodeUtf8(first));
  return output ? { ...emitted, output: withUnits(output, units) } : { log, inputs: [] };
}

/** The instrumenter is written for one version of LLVM, so any other toolchain gives way to the bundled. */
export function watchedInstrumenter(context: BuildContext, traced = false): Instrumenter {
  const native =
    context.backend instanceof ClangBackend && context.backend.isLikeBundled && context.backend;
  const backend = native || new BundledBackend(context.workspace.files, context.onProgress);
  context.backend = backend;
  if (!native) context.options = { ...context.options, toolchain: "bundled" };
  const instrumenter: Instrumenter = {
    identity: `${traced ? "traced" : "watched"} for ${context.target.python}`,
    traced,
    compile: (step, takePart) => compileWatched(context, step, instrumenter, takePart),
    async assemble(source, assembly): Promise<StepResult> {
      const result = await backend.assemble(assembly, [`-O${context.options.optimize ?? "0"}`]);
      if (!result.output && !/inline asm/.test(result.log))
        throw new Error(`${source} could not be instrumented:\n${result.log.slice(0, 2000)}`);
      return result;
    },
    provides: (symbol) => symbol.startsWith("cx_"),
  };
  return instrumenter;
}
