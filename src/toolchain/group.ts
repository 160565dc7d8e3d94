// Compiles the sources of one group, and picks the members of its libraries as a linker would.
import { isCythonSource } from "../base/cython.ts";
import type { Diagnostic } from "../base/extension.ts";
import { requireSourceSize } from "./backends/backend.ts";
import { type CompiledUnit, compileUnit } from "./compile.ts";
import type { BuildContext } from "./context.ts";
import { withCythonLines } from "./cython.ts";
import { BuildError } from "./diagnostics.ts";
import { compilerFlags } from "./flags.ts";
import { languageOf, type Source, type SourceGroup } from "./inputs.ts";
import { type Libraries, librarySources, withLibraries } from "./libraries.ts";
import { initFunctionOf } from "./naming.ts";
import { externalSymbols } from "./symbols.ts";

export interface CompiledGroup {
  units: CompiledUnit[];
  /** The errors of the members that do not compile, which matter only if the link fails. */
  setAside: { path: string; diagnostics: Diagnostic[] }[];
}

/** Without what one part of the file takes from another. */
function symbolsOf({ objects }: CompiledUnit) {
  const all = objects.flatMap(externalSymbols);
  const own = new Set(all.flatMap(({ name, isDefined }) => (isDefined ? name : [])));
  return all.filter(({ name, isDefined }) => isDefined || !own.has(name));
}

function withNeededMembers(
  units: CompiledUnit[],
  members: CompiledUnit[],
  wanted: string[],
): CompiledUnit[] {
  if (members.length === 0) return units;
  const symbols = new Map([...units, ...members].map((unit) => [unit, symbolsOf(unit)]));
  const definers = new Map<string, CompiledUnit>();
  for (const [unit, all] of symbols)
    for (const { name, isDefined } of all)
      if (isDefined && !definers.has(name)) definers.set(name, unit);
  // A set goes on to visit what is added to it.
  const linked = new Set([...units, ...wanted.flatMap((name) => definers.get(name) ?? [])]);
  for (const unit of linked) {
    for (const { name, isDefined, isWeak } of symbols.get(unit)!)
      if (!isDefined && !isWeak && definers.has(name)) linked.add(definers.get(name)!);
  }
  return [...linked];
}

async function compileSource(
  context: BuildContext,
  group: SourceGroup,
  source: Source,
  libraries: Libraries,
) {
  const { workspace, instrumenter } = context;
  const language = languageOf(source.path)!;
  const flags = withLibraries(
    workspace,
    libraries,
    compilerFlags(context, group, source, language),
  );
  requireSourceSize(workspace.files.status(source.path)?.size ?? 0, workspace.display(source.path));
  const mapped = withCythonLines(workspace, source.path, [...group.roots, workspace.cwd]);
  const except = [...libraries.installed, ...(mapped ? [source.path, mapped.path] : [])];
  const ownership = instrumenter && { roots: group.roots, except };
  const step = { source: mapped?.path ?? source.path, language, flags, ownership };
  const unit = await compileUnit(context, step, [...(mapped?.sources ?? []), source.path]);
  if (!mapped) return unit;
  // A warning about what Cython wrote is not the user's to act on.
  const isAboutCython = ({ file = "" }: Diagnostic) =>
    isCythonSource(file) || workspace.resolve(file) === source.path;
  const own = unit.diagnostics.filter(
    (each) => each.severity === "warning" && !isAboutCython(each),
  );
  return { ...unit, diagnostics: [...mapped.diagnostics, ...own] };
}

/** Compiles every file even after one fails, so that all the errors show at once. */
export async function compileGroup(
  context: BuildContext,
  group: SourceGroup,
  libraries: Libraries,
): Promise<CompiledGroup> {
  const compileAll = async (sources: Source[]) => {
    const compiled: CompiledGroup = { units: [], setAside: [] };
    const outcomes = await Promise.allSettled(
      sources.map((source) => compileSource(context, group, source, libraries)),
    );
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome.status === "fulfilled") compiled.units.push(outcome.value);
      else if (!(outcome.reason instanceof BuildError)) throw outcome.reason;
      else
        compiled.setAside.push({
          path: sources[index]!.path,
          diagnostics: outcome.reason.diagnostics,
        });
    }
    return compiled;
  };
  const own = await compileAll([
    ...group.sources.filter(({ isOptional }) => !isOptional),
    ...librarySources(
      context.workspace,
      [
        ...(context.options.include ?? []).map((each) => context.workspace.resolve(each)),
        ...libraries.include,
      ],
      group.sources,
    ),
  ]);
  if (own.setAside.length > 0)
    throw new BuildError(own.setAside.flatMap(({ diagnostics }) => diagnostics));
  const members = await compileAll(group.sources.filter(({ isOptional }) => isOptional));
  const wanted = group.name === undefined ? [] : [initFunctionOf(group.name)];
  return { units: withNeededMembers(own.units, members.units, wanted), setAside: members.setAside };
}
