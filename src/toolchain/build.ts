import type { Diagnostic, Extension } from "../base/extension.ts";
import { basename, extname } from "../base/paths.ts";
import { type CompiledUnit, compileUnit } from "./compile.ts";
import type { BuildContext } from "./context.ts";
import { BuildError } from "./diagnostics.ts";
import { compilerFlags } from "./flags.ts";
import { languageOf, resolveInputs, type SourceGroup } from "./inputs.ts";
import { linkModule } from "./link.ts";
import { firstMention } from "./loadable.ts";
import {
  describeExtension,
  initFunctions,
  requireDistinctNames,
  requireValidNames,
} from "./naming.ts";
import { acceptPrebuilt } from "./prebuilt.ts";
import { definedFunctions } from "./symbols.ts";

export interface BuildResult {
  extensions: Extension[];
  /** The user's sources, headers and binaries that went into them. */
  files: string[];
}

export async function buildExtensions(context: BuildContext): Promise<BuildResult> {
  const { workspace, options } = context;
  requireValidNames(context);
  const { groups, binaries } = resolveInputs(workspace, options.sources);
  const extensions: Extension[] = [];
  const files = [...binaries];
  for (const path of binaries) {
    extensions.push(
      ...(await acceptPrebuilt(context, workspace.display(path), workspace.read(path))),
    );
  }
  for (const group of groups) {
    const units = await compileGroup(context, group);
    files.push(...units.flatMap((unit) => unit.files));
    extensions.push(...(await linkGroup(context, units)));
  }
  requireDistinctNames(context, extensions);
  return { extensions, files: [...new Set(files)] };
}

/** Compiles every file even after one fails, so that all the errors show at once. */
async function compileGroup(context: BuildContext, group: SourceGroup): Promise<CompiledUnit[]> {
  const units: CompiledUnit[] = [];
  const errors: Diagnostic[] = [];
  for (const source of group.sources) {
    const language = languageOf(source)!;
    const flags = compilerFlags(context, group, language);
    try {
      units.push(await compileUnit(context, { source, language, flags }));
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      errors.push(...error.diagnostics);
    }
  }
  if (errors.length > 0) throw new BuildError(errors);
  return units;
}

/** Each unit with an init function is a module; the others go into every one of them. */
async function linkGroup(context: BuildContext, units: CompiledUnit[]): Promise<Extension[]> {
  const described = units.map((unit) => ({
    unit,
    inits: initFunctions(definedFunctions(unit.object)),
  }));
  const shared = described.filter(({ inits }) => inits.length === 0).map(({ unit }) => unit);
  if (shared.length === units.length) throw new BuildError([missingInit(context, units)]);
  const extensions: Extension[] = [];
  for (const { unit, inits } of described.filter(({ inits }) => inits.length > 0)) {
    const members = [unit, ...shared];
    const linked = await linkModule(context, members, inits);
    const diagnostics = [
      ...(await context.backend.warnings()),
      ...members.flatMap((member) => member.diagnostics),
      ...linked.diagnostics,
    ];
    extensions.push(
      ...inits.map((init) => describeExtension(context, init, linked.bytes, diagnostics)),
    );
  }
  return extensions;
}

function missingInit(context: BuildContext, units: CompiledUnit[]): Diagnostic {
  const sources = units.map(({ step }) => step.source);
  const stem = basename(sources[0]!).slice(0, -extname(sources[0]!).length);
  const written = sources.flatMap((source) => context.workspace.lines(source)).join("\n");
  const hidden = /\bPyInit_\w+(?=\s*\()/.exec(written)?.[0];
  const old = /(?<=PyMODINIT_FUNC\s+)init_?\w+/.exec(written)?.[0];
  const symbol = hidden ?? old;
  const advice = hidden
    ? `${hidden} is not exported; declare it with PyMODINIT_FUNC, not static, and not under a false #if`
    : old
      ? `${old} is how Python 2 named it; call it PyInit_${old.slice(4)} and return the module`
      : `a module needs one, such as PyMODINIT_FUNC PyInit_${stem.replace(/\W/g, "_")}(void)`;
  return {
    severity: "error",
    message: `no source defines a PyInit_ function: ${advice}`,
    file: context.workspace.display(sources[0]!),
    ...(symbol ? firstMention(context, sources, symbol) : {}),
  };
}
