import { readAssetArchive } from "../../base/archive.ts";
import { cached } from "../../base/cache.ts";
import { SYSROOT } from "../../base/extension.ts";
import { type Files, MemoryFiles } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import { isLibrary } from "../../base/libraries.ts";
import { dirname } from "../../base/paths.ts";
import { decodeUtf8, encodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { CompileStep, StepResult } from "../../toolchain/backends/backend.ts";
import { BundledBackend } from "../../toolchain/backends/bundled.ts";
import { ClangBackend } from "../../toolchain/backends/clang.ts";
import type { BuildContext, Instrumenter } from "../../toolchain/context.ts";
import { failureOf } from "../../toolchain/diagnostics.ts";
import { pyodideSymbols } from "../../toolchain/symbols.ts";
import { isPythonName, loadApiTable, opaqueEntry } from "../abi/api-table.ts";
import { type CapsuleTable, loadCapsuleTables } from "../abi/capsule-tables.ts";
import { hasMemberRows, memberRowsOf } from "./member-rows.ts";
import { compileWithPrecompiled } from "./precompiled.ts";

const CHECKER_FOLDER = `${SYSROOT}/checker`;

const IR_FLAGS = [
  ...["-I", `${CHECKER_FOLDER}/include`],
  ...["-emit-llvm", "-S", "-Wno-unused-command-line-argument", "-fno-discard-value-names"],
  // The second marks where each variable's scope begins and ends, and brings in no sanitizer.
  ...["-disable-llvm-passes", "-fsanitize-address-use-after-scope", "-disable-O0-optnone"].flatMap(
    (flag) => ["-Xclang", flag],
  ),
];

const loadSources = lazy(() => readAssetArchive("checker/sources.tar.gz", CHECKER_FOLDER));

const filesWithSources = async ({ workspace }: BuildContext): Promise<Files> =>
  new MemoryFiles(await loadSources(), workspace.files);

const backendWithSources = async (context: BuildContext) =>
  new BundledBackend(await filesWithSources(context), context.onProgress);

/** Python's headers are known by their folder, since a build may bring its own copy of them. */
function systemFiles(workspace: Workspace): (file: string) => boolean {
  const known = new Map<string, boolean>();
  const holdsPython = (folder: string) =>
    ["Python.h", "patchlevel.h"].every((name) => workspace.files.status(`${folder}/${name}`));
  const isPythons = (file: string) =>
    file.endsWith(".h") &&
    holdsPython(dirname(workspace.resolve(file)).replace(/\/(?:cpython|internal)$/, ""));
  return (file) => {
    if (!known.has(file)) known.set(file, file.includes(SYSROOT.slice(1)) || isPythons(file));
    return known.get(file)!;
  };
}

function libraryFiles(workspace: Workspace, { ownership }: CompileStep): (file: string) => boolean {
  const known = new Map<string, boolean>();
  return (file) => {
    if (!known.has(file))
      known.set(file, !!ownership && isLibrary(ownership, workspace.resolve(file)));
    return known.get(file)!;
  };
}

/** `texts` are the flags and the sources, any of which may rename a table's variable. */
function byVariable(tables: CapsuleTable[], texts: () => string[]): Map<string, CapsuleTable> {
  const namesOf = ({ name, renamedBy }: CapsuleTable) => {
    const pattern = new RegExp(`(?:^-D|#\\s*define\\s+)${renamedBy}[=\\s]+(\\w+)`, "g");
    const given = renamedBy ? texts().flatMap((text) => [...text.matchAll(pattern)]) : [];
    return [name, ...given.map(([, other]) => other!)];
  };
  return new Map(tables.flatMap((table) => namesOf(table).map((name) => [name, table])));
}

async function compileWatched(
  context: BuildContext,
  step: CompileStep,
  traced: boolean,
): Promise<StepResult> {
  const native = context.backend instanceof ClangBackend ? context.backend : undefined;
  const backend = native ?? (await backendWithSources(context));
  const emit = async (...more: string[]) => {
    // Instrumenting needs the code as it was written; any optimising comes afterwards.
    const emitting = { ...step, flags: [...IR_FLAGS, ...step.flags, "-O0", ...more] };
    return native
      ? native.compile(emitting, await loadSources())
      : compileWithPrecompiled(context, await filesWithSources(context), emitting);
  };
  let emitted = await emit();
  if (!emitted.output) emitted = await emit("-DCEXTANT_NO_TEXT_TYPES");
  if (!emitted.output) emitted = await emit("-DCEXTANT_NO_FORMAT_TYPES");
  if (!emitted.output) return emitted;

  const [table, { instrument }] = await Promise.all([
    loadApiTable(context.pythonHeaders.version),
    import("../instrument/index.ts"),
  ]);
  const provided = await pyodideSymbols(context.target);
  // A later Python has private functions that the table does not know.
  const isNewer = (name: string) =>
    context.pythonHeaders.version !== "3.13" && isPythonName(name) && provided.has(name);
  const plain = decodeUtf8(emitted.output);
  const offsets = [
    "-w",
    "-g0",
    "-DCEXTANT_NO_FORMAT_TYPES",
    "-include",
    `${CHECKER_FOLDER}/include/cextant_offsets.h`,
  ];
  // Code that does not compile with other offsets goes without this one check.
  const coded = hasMemberRows(plain) ? (await emit(...offsets)).output : undefined;
  const { workspace } = context;
  const files = [
    step.source,
    ...emitted.inputs.filter((path) => workspace.files.status(path)?.isFolder === false),
  ];
  const fileOf = (line: number, name: string) =>
    files.find((file) => workspace.lines(file)[line - 1]?.includes(name)) ?? step.source;
  const ir = instrument(plain, {
    memberRows: coded
      ? memberRowsOf(decodeUtf8(coded), (line, name) => workspace.display(fileOf(line, name)))
      : [],
    source: context.workspace.display(step.source),
    isLibrary: libraryFiles(workspace, step),
    lines: (file) => workspace.lines(workspace.resolve(file)),
    capsuleTables: byVariable(await loadCapsuleTables(), () => [
      ...step.flags,
      ...files.flatMap((file) => workspace.lines(file).filter((line) => line.includes("_SYMBOL"))),
    ]),
    findApi: (name) => table.get(name) ?? (isNewer(name) ? opaqueEntry(name) : undefined),
    isSystemFile: systemFiles(context.workspace),
    isForeign: (name) => provided.has(name),
    traced,
  });
  const { output, log } = await backend.assemble(encodeUtf8(ir), [
    `-O${context.options.optimize ?? "0"}`,
  ]);
  if (!output && !/inline asm/.test(log))
    throw new Error(`${step.source} could not be instrumented:\n${log.slice(0, 2000)}`);
  return output ? { ...emitted, output } : { log, inputs: [] };
}

/** The instrumenter is written for one version of LLVM, so any other toolchain gives way to the bundled. */
export function watchedInstrumenter(context: BuildContext, traced = false): Instrumenter {
  if (!(context.backend instanceof ClangBackend && context.backend.isLikeBundled)) {
    context.backend = new BundledBackend(context.workspace.files, context.onProgress);
    context.options = { ...context.options, toolchain: "bundled" };
  }
  return {
    identity: `${traced ? "traced" : "watched"} for ${context.target.python}`,
    traced,
    compile: (step) => compileWatched(context, step, traced),
    provides: (symbol) => symbol.startsWith("cx_"),
  };
}

/** Compiles wasm/checker/ against the build's Python headers, whose layouts it depends on. */
export async function compileRuntime(
  context: BuildContext,
  extraFlags: string[] = [],
): Promise<Uint8Array> {
  const backend = await backendWithSources(context);
  const flags = [
    "-O2",
    "-DNDEBUG",
    "-fvisibility=hidden",
    "-fno-strict-aliasing",
    "-fwrapv",
    "-fno-builtin-memset",
    ...["-iquote", CHECKER_FOLDER],
  ];
  const source = `${CHECKER_FOLDER}/generated_whole.c`;
  const compiled = await backend.compile({
    source,
    language: "c",
    flags: [...flags, ...extraFlags, "-isystem", context.pythonHeaders.folder],
  });
  if (!compiled.output) throw failureOf(compiled.log, context.workspace);
  const step = {
    filename: "checker.so",
    objects: [compiled.output],
    exports: [],
    optimize: "2",
    debug: true,
  };
  const linked = await backend.link(step);
  if (!linked.output) throw failureOf(linked.log, context.workspace);
  return linked.output;
}

export async function runtimeForHeaders(context: BuildContext): Promise<Uint8Array> {
  const { folder } = context.pythonHeaders;
  const key = [
    "checker",
    context.target.version,
    folder,
    context.workspace.lines(`${folder}/patchlevel.h`),
  ];
  return (await cached(key, async () => ({ facts: null, bytes: await compileRuntime(context) })))
    .bytes;
}
