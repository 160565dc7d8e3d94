// Finds out what there is to build among the inputs: projects, and sources that stand alone.
import { UsageError } from "../base/errors.ts";
import type { Diagnostic } from "../base/extension.ts";
import { basename, contains, dirname, extname, join } from "../base/paths.ts";
import type { BuildContext } from "./context.ts";
import {
  type Inputs,
  isCythonModule,
  languageOf,
  resolveInputs,
  type Source,
  type SourceGroup,
  sourcesIn,
} from "./inputs.ts";
import type { Project } from "./project/load.ts";
import { type Byproducts, noByproducts, translate } from "./project/reading.ts";

export interface Gathered extends Pick<Inputs, "binaries" | "wheels">, Byproducts {
  projects: Project[];
  /** The sources that belong to no project. */
  loose: SourceGroup;
}

/** Each file is a module, which is named after the packages that it lies in. */
async function translateLoose(
  context: BuildContext,
  paths: string[],
  into: Byproducts,
): Promise<Source[]> {
  const { workspace, options } = context;
  const [{ packagesAt }, { portableFlags }] = await Promise.all([
    import("./project/guess.ts"),
    import("./project/native-flags.ts"),
  ]);
  const sources: Source[] = [];
  for (const folder of new Set(paths.map(dirname))) {
    const packages = packagesAt(workspace, folder);
    const extensions = paths
      .filter((path) => dirname(path) === folder)
      .map((path) => {
        const last = basename(path).slice(0, -".pyx".length);
        const given = options.names?.find((name) => name.split(".").at(-1) === last);
        return { name: given ?? [...packages, last].join("."), sources: [path] };
      });
    const root = contains(workspace.cwd, folder) ? workspace.cwd : packages.reduce(dirname, folder);
    const path = (options.include ?? []).map((each) => workspace.folder(each, "-I"));
    for (const extension of await translate(context, { root, extensions, path, with: [] }, into)) {
      context.options = {
        ...context.options,
        names: [...(context.options.names ?? []), extension.name],
      };
      for (const source of extension.sources) {
        const include = [...source.include, "."].map((each) => join(root, each));
        sources.push({
          path: join(root, source.path),
          include,
          flags: portableFlags(source.flags, root).flags,
        });
      }
    }
  }
  return sources;
}

/** A folder that is no project is taken for the sources in it, which may not be all that it has. */
async function remarksOn({ workspace }: BuildContext, folder: string): Promise<Diagnostic[]> {
  const hasScript = workspace.files
    .list(folder)
    .some((name) => /^(?:meson\.build|CMakeLists\.txt)$/.test(name));
  const advice =
    hasScript && (await import("./build-folder/advice.ts")).adviceOnBuildFolder(workspace, folder);
  if (sourcesIn(workspace, folder, (name) => languageOf(name) || isCythonModule(name)).length === 0)
    throw new UsageError(advice || `${workspace.display(folder)} holds no C or C++ files`);
  const message = `only the C and C++ files at its top are built, since ${advice}`;
  return advice ? [{ severity: "warning", file: workspace.display(folder), message }] : [];
}

export async function gatherInputs(context: BuildContext): Promise<Gathered> {
  const { workspace, options } = context;
  const { buildDir, names } = options;
  const folder =
    buildDir === undefined
      ? undefined
      : (await import("./build-folder/read.ts")).readBuildFolder(workspace, buildDir, names);
  // The input that holds the build folder's sources is its project, whatever files it has.
  const isItsProject = (input: string) =>
    folder && contains(workspace.resolve(input), folder.source);
  const isTheFolder = (input: string) =>
    folder && workspace.resolve(input) === workspace.resolve(buildDir!);
  const others = folder
    ? options.sources.filter((input) => !isItsProject(input) && !isTheFolder(input))
    : options.sources;
  const inputs = resolveInputs(workspace, others);
  const byproducts = noByproducts();
  for (const each of inputs.folders)
    byproducts.diagnostics.push(...(await remarksOn(context, each)));

  const projects: Project[] = [];
  const named = [...inputs.sources, ...inputs.cython];
  if (folder || inputs.projects.length > 0) {
    const { loadProject } = await import("./project/load.ts");
    const own = folder && workspace.resolve(options.sources.find(isItsProject) ?? folder.source);
    if (own) projects.push(await loadProject(context, own, named, folder));
    for (const root of inputs.projects.filter((root) => root !== own))
      projects.push(await loadProject(context, root, named));
  }
  byproducts.diagnostics.push(...projects.flatMap((project) => project.diagnostics));
  byproducts.inputs.push(...projects.flatMap((project) => project.inputs));

  const stemOf = (path: string) => path.slice(0, -extname(path).length);
  const declared = projects.flatMap(({ groups }) =>
    groups.flatMap(({ sources }) => sources.map(({ path }) => stemOf(path))),
  );
  // A folder that holds both a .pyx and its C is taken for the C, which needs no Cython.
  const isCovered = (path: string) =>
    declared.includes(stemOf(path)) ||
    (!others.some((input) => workspace.resolve(input) === path) &&
      inputs.sources.some((source) => stemOf(source) === stemOf(path)));
  const translated = await translateLoose(
    context,
    inputs.cython.filter((path) => !isCovered(path)),
    byproducts,
  );
  const sources = [
    ...inputs.sources.map((path) => ({ path, include: [], flags: [] })),
    ...translated,
  ];
  const loose = {
    sources: [...new Map(sources.map((source) => [source.path, source])).values()],
    define: [],
    roots: [
      ...new Set([workspace.cwd, ...named.map(dirname), ...projects.map(({ root }) => root)]),
    ],
  };
  return { binaries: inputs.binaries, wheels: inputs.wheels, projects, loose, ...byproducts };
}
