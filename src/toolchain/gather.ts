// Finds out what there is to build among the inputs: projects, and sources that stand alone.
import { UsageError } from "../base/errors.ts";
import type { Diagnostic } from "../base/extension.ts";
import { contains } from "../base/paths.ts";
import type { BuildContext } from "./context.ts";
import { type Inputs, resolveInputs, sourcesIn } from "./inputs.ts";
import type { Project } from "./project/load.ts";

export interface Gathered extends Omit<Inputs, "projects"> {
  projects: Project[];
  diagnostics: Diagnostic[];
}

/** A folder that is no project is taken for the sources in it, which may not be all that it has. */
async function remarksOn({ workspace }: BuildContext, folder: string): Promise<Diagnostic[]> {
  const hasScript = workspace.files
    .list(folder)
    .some((name) => /^(?:meson\.build|CMakeLists\.txt)$/.test(name));
  const advice =
    hasScript && (await import("./build-folder/advice.ts")).adviceOnBuildFolder(workspace, folder);
  if (sourcesIn(workspace, folder).length === 0)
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
  const diagnostics: Diagnostic[] = [];
  for (const each of inputs.folders) diagnostics.push(...(await remarksOn(context, each)));

  const projects: Project[] = [];
  if (folder || inputs.projects.length > 0) {
    const { loadProject } = await import("./project/load.ts");
    const own = folder && workspace.resolve(options.sources.find(isItsProject) ?? folder.source);
    if (own) projects.push(await loadProject(context, own, inputs.sources, folder));
    for (const root of inputs.projects.filter((root) => root !== own))
      projects.push(await loadProject(context, root, inputs.sources));
  }
  return {
    ...inputs,
    projects,
    diagnostics: [...diagnostics, ...projects.flatMap((project) => project.diagnostics)],
  };
}
