import { join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { ProjectPackages } from "../search-path.ts";
import { distInfoOf, normalizeVersion } from "../wheel/metadata.ts";
import type { ProjectDescription } from "./description.ts";

/** Packages are imported from where they lie, so that tracebacks show the user's own files. */
export function placePackages(
  workspace: Workspace,
  root: string,
  { metadata, packageFiles }: Pick<ProjectDescription, "metadata" | "packageFiles">,
): Pick<ProjectPackages, "path" | "installed" | "generated"> {
  const files = Object.entries(packageFiles);
  const topOf = (name: string) => name.split("/")[0]!;
  const baseOf = (name: string) => {
    const path = packageFiles[name];
    return path?.endsWith(`/${name}`) ? path.slice(0, -name.length - 1) || "/" : undefined;
  };
  // A package whose files lie in several places has to be put together whole.
  const homeOf = (name: string) => baseOf(`${topOf(name)}/__init__.py`) ?? baseOf(name);
  const isInPlace = (name: string) => baseOf(name) !== undefined && baseOf(name) === homeOf(name);
  const moved = new Set(
    files
      .map(([name]) => name)
      .filter((name) => !isInPlace(name))
      .map(topOf),
  );
  const path = new Set<string>();
  const installed = new Map<string, Uint8Array>();
  const generated = new Map<string, Uint8Array>();
  for (const [name, source] of files) {
    if (!moved.has(topOf(name))) path.add(baseOf(name)!);
    else installed.set(name, workspace.read(source));
    // From the project's folder, Python finds the package there first.
    if (!isInPlace(name) && workspace.files.status(join(root, topOf(name)))?.isFolder)
      generated.set(join(root, name), workspace.read(source));
  }
  if (metadata.name) {
    // A malformed version stops a wheel, but need not stop a run.
    const version = normalizeVersion(metadata.version ?? "");
    for (const [name, bytes] of distInfoOf({ ...metadata, version })) installed.set(name, bytes);
  }
  return { path: [...path], installed, generated };
}
