import { UsageError } from "../../base/errors.ts";
import type { Diagnostic } from "../../base/extension.ts";
import { join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { adviceOnBuildFolder } from "../build-folder/advice.ts";
import type { BuildFolder } from "../build-folder/read.ts";
import type { BuildContext } from "../context.ts";
import { isMadeByCython } from "../cython.ts";
import { BuildError } from "../diagnostics.ts";
import { type SourceGroup, sourcesIn } from "../inputs.ts";
import type { ProjectPackages } from "../search-path.ts";
import { parseConfig, readPyproject } from "./config.ts";
import type { ProjectAnswer, ProjectDescription, ProjectRequest } from "./description.ts";
import { BuildGraph, stepOfCommand } from "./graph.ts";
import { configuredFolders, groupsOf, type NativeModule, type Setting } from "./groups.ts";
import { guessModules } from "./guess.ts";
import { withPortablePaths } from "./native-flags.ts";
import { placePackages } from "./placement.ts";
import { type Byproducts, noByproducts, read, translate } from "./reading.ts";

const AS_SETUPTOOLS_DOES = ["-DNDEBUG"];
const INSTEAD = "list the extensions in cextant.toml";

export interface Project
  extends ProjectPackages, Pick<ProjectDescription, "metadata" | "packageFiles" | "wheelData"> {
  groups: SourceGroup[];
  /** The files that describe it. */
  inputs: string[];
  diagnostics: Diagnostic[];
}

function readConfig(workspace: Workspace, root: string) {
  const own = join(root, "cextant.toml");
  const file = workspace.files.status(own) ? own : join(root, "pyproject.toml");
  const text = workspace.lines(file).join("\n");
  return { config: parseConfig(text, workspace.display(file), file !== own), file };
}

/** The back end that pyproject.toml names, unless that is setuptools. */
function otherBackend({ workspace, root }: Setting): string | undefined {
  const backend = readPyproject(workspace, root)("build-system", "build-backend");
  return typeof backend === "string" && !backend.startsWith("setuptools.") ? backend : undefined;
}

function refusal(
  setting: Setting,
  { failure, missing, warnings }: Extract<ProjectAnswer, { failure: string }>,
) {
  const { workspace, root, config } = setting;
  const advice = [
    adviceOnBuildFolder(workspace, root),
    missing.length > 0 &&
      `its build needs ${missing.join(" and ")}: run "pip install --target .deps ${missing.join(" ")}", and add --path .deps`,
    !config.extensions && `to do without setup.py, ${INSTEAD}`,
  ].find(Boolean);
  const file = workspace.display(root);
  return new BuildError([
    {
      severity: "error",
      file,
      message: `the project cannot be read${advice ? `; ${advice}` : ""}`,
      excerpt: failure,
    },
    ...warnings.map((message): Diagnostic => ({ severity: "note", file, message })),
  ]);
}

async function describe(
  context: BuildContext,
  setting: Setting,
  request: ProjectRequest,
  into: Byproducts,
) {
  let answer = await read(context, request, into);
  // A project that has left setuptools may keep a setup.py only to say so.
  if ("failure" in answer && !request.extensions && otherBackend(setting)) {
    const reason = /^\w+(?:Error|Exception)\b.*/m.exec(answer.failure)?.[0] ?? answer.failure;
    setting.warn(`setup.py is passed over, since it fails: ${reason}`);
    answer = await read(context, { ...request, extensions: [] }, into);
  }
  if ("failure" in answer) throw refusal(setting, answer);
  return answer.description;
}

type Translate = (modules: NativeModule[]) => Promise<NativeModule[]>;

/** For a project that declares no extension. `named` are sources that are inputs in their own right. */
async function undeclaredGroups(
  setting: Setting,
  named: string[],
  translated: Translate,
): Promise<SourceGroup[]> {
  const { workspace, root, config } = setting;
  const advice = named.length === 0 ? adviceOnBuildFolder(workspace, root) : undefined;
  const include = configuredFolders(setting, config.include);
  const atTop = sourcesIn(workspace, root).filter(
    (path) => !named.includes(path) && !isMadeByCython(workspace, path),
  );
  if (atTop.length > 0 || named.length > 0) {
    if (advice) setting.warn(`only the C and C++ files at its top are built, since ${advice}`);
    const sources = atTop.map((path) => ({
      path,
      include,
      flags: withPortablePaths(config.flags),
    }));
    return [{ root, roots: [root], define: config.define, sources }];
  }
  if (advice) throw new UsageError(advice);
  const modules = guessModules(workspace, root);
  if (modules.length === 0) return [];
  const backend = otherBackend(setting);
  setting.warn(
    `${backend ? `Cextant cannot read the build back end ${backend}` : "no extension is declared"}, so ${modules.map(({ name }) => name).join(" and ")} ${modules.length > 1 ? "are" : "is"} built from the sources found, with no macros; to say more, ${INSTEAD}`,
  );
  return groupsOf(setting, await translated(modules), AS_SETUPTOOLS_DOES);
}

function declaredGroups(setting: Setting, { extensions, commands }: ProjectDescription) {
  const graph = new BuildGraph(commands.map(stepOfCommand));
  const modules = extensions.map(({ name, sources, link }) => ({
    name,
    sources: [...sources, ...graph.sourcesOf(link, setting.root)],
  }));
  // A setup.py that drives CMake declares its modules without sources.
  const advice =
    modules.some(({ sources }) => sources.length === 0) &&
    adviceOnBuildFolder(setting.workspace, setting.root);
  if (advice) throw new UsageError(advice);
  return groupsOf(setting, modules, AS_SETUPTOOLS_DOES);
}

export async function loadProject(
  context: BuildContext,
  root: string,
  named: string[],
  folder?: BuildFolder,
): Promise<Project> {
  const { workspace } = context;
  const { config, file } = readConfig(workspace, root);
  const own = noByproducts();
  const warn = (message: string) =>
    own.diagnostics.push({ severity: "warning", file: workspace.display(root), message });
  folder?.warnings.forEach(warn);
  const setting: Setting = { workspace, root, config, warn };
  const request: ProjectRequest = {
    root,
    extensions: folder ? [] : config.extensions?.map(({ name, sources }) => ({ name, sources })),
    packages: config.packages,
    path: config.path.map((entry) => join(root, entry)),
    with: config.with,
  };
  const description = await describe(context, setting, request, own);
  const translated: Translate = async (modules) => {
    const inCython = modules.filter(({ sources }) => sources[0]!.path.endsWith(".pyx"));
    const extensions = inCython.map(({ name, sources }) => ({ name, sources: [sources[0]!.path] }));
    const made =
      extensions.length > 0 ? await translate(context, { ...request, extensions }, own) : [];
    return modules.map((module) => {
      const [first, ...members] = module.sources;
      const sources = made[inCython.indexOf(module)]?.sources.map((each) => ({
        ...each,
        include: [...each.include, ...first!.include],
      }));
      return sources ? { ...module, sources: [...sources, ...members] } : module;
    });
  };
  const groups = folder
    ? groupsOf(setting, folder.modules, []).map((group) => ({
        ...group,
        roots: [root, folder.path],
        advice: folder.advice,
      }))
    : description.extensions.length > 0
      ? declaredGroups(setting, description)
      : await undeclaredGroups(setting, named, translated);
  const isListed = !folder?.listsEveryFile || config.packages !== undefined;
  const contents = {
    metadata: {
      ...description.metadata,
      name: description.metadata.name || folder?.name,
      version: description.metadata.version || folder?.version,
    },
    packageFiles: { ...(isListed && description.packageFiles), ...folder?.packageFiles },
    wheelData: { ...description.wheelData, ...folder?.wheelData },
  };
  const placed = placePackages(workspace, root, contents);
  return {
    root,
    groups,
    ...contents,
    ...placed,
    generated: new Map([...own.generated, ...placed.generated]),
    extraPath: request.path,
    with: config.with,
    inputs: [
      ...own.inputs,
      ...(folder?.inputs ?? []),
      ...(workspace.files.status(file) ? [file] : []),
    ],
    diagnostics: own.diagnostics,
  };
}
