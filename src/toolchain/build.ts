import { UsageError } from "../base/errors.ts";
import type { Diagnostic, Extension } from "../base/extension.ts";
import { basename, extname } from "../base/paths.ts";
import type { CompiledUnit } from "./compile.ts";
import type { BuildContext } from "./context.ts";
import { BuildError, formatDiagnostic } from "./diagnostics.ts";
import { gatherInputs } from "./gather.ts";
import { type CompiledGroup, compileGroup } from "./group.ts";
import { findLibraries } from "./libraries.ts";
import { linkModule } from "./link.ts";
import { firstMention } from "./loadable.ts";
import {
  describeExtension,
  initFunctionOf,
  initFunctions,
  isModuleName,
  moduleNameOf,
  requireDistinctNames,
  requireValidNames,
} from "./naming.ts";
import { acceptPrebuilt } from "./prebuilt.ts";
import type { Project } from "./project/load.ts";
import { definedFunctions } from "./symbols.ts";
import { type OpenWheel, openWheel } from "./wheel/read.ts";

export interface BuildResult {
  extensions: Extension[];
  /** The user's sources, headers, binaries and project files that went into them. */
  files: string[];
  projects: Project[];
  /** The wheels among the inputs. Their modules are in `extensions`. */
  wheels: OpenWheel[];
  /** What Cython made of the sources that belong to no project. */
  generated: Map<string, Uint8Array>;
  /** The warnings that belong to no one module. */
  diagnostics: Diagnostic[];
}

export const buildExtensions = (context: BuildContext): Promise<BuildResult> =>
  buildAll(context).finally(() => context.queue.close());

async function buildAll(context: BuildContext): Promise<BuildResult> {
  const { workspace, target } = context;
  requireValidNames(context);
  const { projects, loose, diagnostics, generated, ...inputs } = await gatherInputs(context);
  const extensions: Extension[] = [];
  const files = [...inputs.binaries, ...inputs.wheels];
  for (const path of inputs.binaries) {
    extensions.push(
      ...(await acceptPrebuilt(context, workspace.display(path), workspace.read(path))),
    );
  }
  const wheels = await Promise.all(inputs.wheels.map((path) => openWheel(workspace, target, path)));
  for (const wheel of wheels) extensions.push(...(await modulesOf(context, wheel)));

  diagnostics.push(...wheels.flatMap((wheel) => wheel.diagnostics));

  files.push(...inputs.inputs);
  const libraries = await findLibraries(context, projects);
  const groups = [...projects.flatMap((project) => project.groups), loose].filter(
    ({ sources }) => sources.length > 0,
  );
  const compiling = groups.map((group) => compileGroup(context, group, libraries));
  // Only the first failure is told.
  void Promise.allSettled(compiling);
  for (const [index, group] of groups.entries()) {
    let compiled: CompiledGroup | undefined;
    try {
      compiled = await compiling[index]!;
      files.push(...compiled.units.flatMap((unit) => unit.files));
      extensions.push(...(await linkGroup(context, compiled.units, group.name)));
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      const errors = [
        ...(compiled?.setAside.flatMap((member) => member.diagnostics) ?? []),
        ...error.diagnostics,
      ];
      const lacksFile = errors.some(({ message }) => message.includes("file not found"));
      const advice: Diagnostic[] =
        lacksFile && group.advice ? [{ severity: "note", message: group.advice }] : [];
      // What was left out of the project, or a tool of the wrong version, may be the cause.
      throw new BuildError([
        ...errors,
        ...advice,
        ...diagnostics,
        ...(await context.backend.warnings()),
      ]);
    }
    for (const {
      path,
      diagnostics: [first],
    } of compiled.setAside) {
      const message = `it is left out, since it does not compile and nothing seems to need it: ${first?.message}`;
      diagnostics.push({ severity: "warning", file: workspace.display(path), message });
    }
  }
  if (extensions.length === 0 && projects[0]) {
    const message = `the project in ${workspace.display(projects[0].root)} declares no extension modules to setuptools; list them in cextant.toml, or name their sources too`;
    throw new UsageError(
      [message, ...diagnostics.map((each) => formatDiagnostic(each))].join("\n"),
    );
  }
  requireDistinctNames(context, extensions);
  return { extensions, files: [...new Set(files)], projects, wheels, diagnostics, generated };
}

/** A wheel's modules are named by their places in it. */
async function modulesOf(context: BuildContext, wheel: OpenWheel): Promise<Extension[]> {
  const extensions: Extension[] = [];
  for (const [filename, bytes] of wheel.files) {
    const name = /^([^.]+)(?:\.[^./]+)?\.so$/.exec(filename)?.[1]?.replaceAll("/", ".");
    if (!name || !isModuleName(name)) continue;
    await acceptPrebuilt(context, `${wheel.shown}/${filename}`, bytes);
    extensions.push({ name, filename, bytes, diagnostics: [] });
  }
  return extensions;
}

/**
 * With a name, the units make that one module. Otherwise each unit with an init function is a
 * module, and the others go into every one of them.
 */
async function linkGroup(
  context: BuildContext,
  units: CompiledUnit[],
  name: string | undefined,
): Promise<Extension[]> {
  const described = units.map((unit) => ({
    unit,
    inits: initFunctions(unit.objects.flatMap(definedFunctions)),
  }));
  const all = described.flatMap(({ inits }) => inits);
  if (all.length === 0) throw new BuildError([missingInit(context, units)]);
  if (name !== undefined) {
    if (all.includes(initFunctionOf(name))) return makeModules(context, units, [name]);
    const message = `the module ${name} needs ${initFunctionOf(name)}, but its sources define ${all.join(", ")}`;
    const sources = units.flatMap(({ written }) => written);
    throw new BuildError([
      { severity: "error", message, ...firstMention(context, sources, all[0]!) },
    ]);
  }
  const shared = described.filter(({ inits }) => inits.length === 0).map(({ unit }) => unit);
  const extensions: Extension[] = [];
  for (const { unit, inits } of described.filter(({ inits }) => inits.length > 0)) {
    const names = inits.map((init) => moduleNameOf(context, init));
    extensions.push(...(await makeModules(context, [unit, ...shared], names)));
  }
  return extensions;
}

async function makeModules(context: BuildContext, units: CompiledUnit[], names: string[]) {
  const linked = await linkModule(context, units, names.map(initFunctionOf));
  const diagnostics = [
    ...(await context.backend.warnings()),
    ...units.flatMap((unit) => unit.diagnostics),
    ...linked.diagnostics,
  ];
  return names.map((name) => describeExtension(context, name, linked.bytes, diagnostics));
}

function missingInit(context: BuildContext, units: CompiledUnit[]): Diagnostic {
  const sources = units.flatMap(({ written }) => written);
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
