import { UsageError } from "../../base/errors.ts";
import type { Diagnostic } from "../../base/extension.ts";
import { extname, join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { BuildContext } from "../context.ts";
import { BuildError } from "../diagnostics.ts";
import { languageOf, type SourceGroup, sourcesIn } from "../inputs.ts";
import { distInfoOf, normalizeVersion } from "../wheel/metadata.ts";
import type { ProjectConfig } from "./config.ts";
import type { ExtensionDescription, ProjectDescription } from "./description.ts";
import { portableFlags } from "./native-flags.ts";

// Setuptools defines NDEBUG. The attributes that are ignored here are those for other processors.
const PROJECT_FLAGS = ["-DNDEBUG", "-Wno-ignored-attributes"];

export interface Project extends Pick<ProjectDescription, "metadata" | "packageFiles"> {
  root: string;
  groups: SourceGroup[];
  /** The folders that hold its packages, for `sys.path`. */
  path: string[];
  /** Its dependencies' folders and wheels. */
  extraPath: string[];
  /** What only installing it would make: its metadata, and packages from folders of other names. */
  installed: Map<string, Uint8Array>;
  /** What setup.py wrote. It stays in memory. */
  generated: Map<string, Uint8Array>;
  /** The files that describe it. */
  inputs: string[];
  diagnostics: Diagnostic[];
}

/** `named` are the sources that are inputs in their own right. */
export async function loadProject(
  context: BuildContext,
  root: string,
  named: string[],
): Promise<Project> {
  const { workspace, readProject } = context;
  if (!readProject)
    throw new UsageError(`${workspace.display(root)}: projects cannot be read here`);
  const { config, file } = await readConfig(workspace, root);
  const declared = config.extensions?.map(({ name, sources }) => ({ name, sources }));
  const answer = await readProject({ root, extensions: declared, packages: config.packages });
  if ("failure" in answer) {
    const advice = declared ? "" : "; to do without setup.py, list the extensions in cextant.toml";
    const message = `the project cannot be read${advice}`;
    const shown = workspace.display(root);
    throw new BuildError([{ severity: "error", file: shown, message, excerpt: answer.failure }]);
  }
  const { description } = answer;
  const generated = new Map<string, Uint8Array>();
  for (const [path, base64] of Object.entries(description.generated)) {
    generated.set(
      path,
      Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)),
    );
    workspace.files.set(path, generated.get(path)!);
  }
  const place = workspace.display(root);
  return {
    root,
    metadata: description.metadata,
    packageFiles: description.packageFiles,
    groups: groupsOf(workspace, root, description.extensions, config, named),
    ...placePackages(workspace, description),
    extraPath: config.path.map((entry) => join(root, entry)),
    generated,
    inputs: [...answer.inputs, ...(workspace.files.status(file) ? [file] : [])],
    diagnostics: description.warnings.map((message) => ({
      severity: "warning",
      file: place,
      message,
    })),
  };
}

async function readConfig(workspace: Workspace, root: string) {
  const own = join(root, "cextant.toml");
  const file = workspace.files.status(own) ? own : join(root, "pyproject.toml");
  const { parseConfig } = await import("./config.ts");
  const text = workspace.lines(file).join("\n");
  return { config: parseConfig(text, workspace.display(file), file !== own), file };
}

function groupsOf(
  workspace: Workspace,
  root: string,
  extensions: ExtensionDescription[],
  config: ProjectConfig,
  named: string[],
): SourceGroup[] {
  const folders = (names: string[] = []) =>
    names.map((name) => workspace.folder(join(root, name), "include"));
  const common = { root, include: folders(config.include), define: config.define };
  if (extensions.length === 0) {
    const sources = sourcesIn(workspace, root).filter((source) => !named.includes(source));
    return [{ ...common, sources, flags: config.flags }];
  }
  return extensions.map(({ name, sources, include, flags }, index) => {
    const own = config.extensions?.[index];
    return {
      root,
      name,
      sources: compilable(workspace, name, sources),
      include: [...folders(own?.include), ...common.include, ...include],
      define: [...common.define, ...(own?.define ?? [])],
      flags: [
        ...PROJECT_FLAGS,
        ...portableFlags(flags, root),
        ...config.flags,
        ...(own?.flags ?? []),
      ],
    };
  });
}

function compilable(workspace: Workspace, name: string, listed: string[]): string[] {
  const sources = [...new Set(listed)].filter((path) => !/^\.h(?:pp|h|xx)?$/.test(extname(path)));
  const other = sources.find((path) => !languageOf(path));
  if (other) {
    throw new UsageError(
      `${name} is built from ${workspace.display(other)}, which is not C or C++; generate its C source, and list that in cextant.toml`,
    );
  }
  if (sources.length === 0) throw new UsageError(`the extension ${name} has no sources`);
  return sources;
}

/** Packages are imported from where they lie, so that tracebacks show the user's own files. */
function placePackages(workspace: Workspace, { metadata, packageFiles }: ProjectDescription) {
  const files = Object.entries(packageFiles);
  const topOf = (name: string) => name.split("/")[0]!;
  // A package with any file out of place has to be put together whole.
  const moved = new Set(
    files.filter(([name, path]) => !path.endsWith(`/${name}`)).map(([name]) => topOf(name)),
  );
  const path = new Set<string>();
  const installed = new Map<string, Uint8Array>();
  for (const [name, source] of files) {
    if (moved.has(topOf(name))) installed.set(name, workspace.read(source));
    else path.add(source.slice(0, -name.length - 1) || "/");
  }
  if (metadata.name) {
    // A malformed version stops a wheel, but need not stop a run.
    const version = normalizeVersion(metadata.version ?? "");
    for (const [name, bytes] of distInfoOf({ ...metadata, version })) installed.set(name, bytes);
  }
  return { path: [...path], installed };
}
