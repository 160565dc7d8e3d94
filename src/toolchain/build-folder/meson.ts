// Meson's introspection files.
import { UsageError } from "../../base/errors.ts";
import { join, normalize } from "../../base/paths.ts";
import { decodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import { resolveFrom } from "../project/graph.ts";
import { filesUnder, type InstallPlan } from "./install-plan.ts";

interface Entry {
  destination: string;
  exclude_dirs?: string[];
  exclude_files?: string[];
}

const WHEEL_DATA = { bindir: "scripts", datadir: "data/share", mandir: "data/share/man" } as Record<
  string,
  string
>;

export function readMeson(workspace: Workspace, folder: string): InstallPlan {
  const read = <T>(name: string): T => {
    const path = join(folder, `meson-info/${name}.json`);
    const text = decodeUtf8(workspace.read(path));
    try {
      return JSON.parse(text) as T;
    } catch {
      throw new UsageError(`${workspace.display(path)} is damaged; run meson setup again`);
    }
  };
  const { directories } = read<{ directories: { source: string } }>("meson-info");
  const project = read<{ descriptive_name: string; version: string }>("intro-projectinfo");
  const plan: InstallPlan = {
    source: resolveFrom(folder, directories.source),
    name: project.descriptive_name,
    version: project.version === "undefined" ? undefined : project.version,
    packageFiles: {},
    wheelData: {},
  };
  const place = (destination: string, path: string) => {
    const [, base = "", inside = ""] =
      /^\{(\w+)\}\/?(.*)/s.exec(destination.replaceAll("\\", "/")) ?? [];
    const name = normalize(inside).slice(1);
    if (/^py_(?:pure|plat)lib$/.test(base)) plan.packageFiles[name] = path;
    else if (Object.hasOwn(WHEEL_DATA, base)) plan.wheelData[`${WHEEL_DATA[base]}/${name}`] = path;
  };
  for (const entries of Object.values(
    read<Record<string, Record<string, Entry>>>("intro-install_plan"),
  )) {
    for (const [given, { destination, exclude_dirs = [], exclude_files = [] }] of Object.entries(
      entries,
    )) {
      const path = resolveFrom(folder, given);
      const excluded = [...exclude_dirs, ...exclude_files].map(normalize);
      if (!workspace.files.status(path)?.isFolder) place(destination, path);
      for (const name of filesUnder(workspace, path, (each) => !excluded.includes(`/${each}`)))
        place(`${destination}/${name}`, join(path, name));
    }
  }
  return plan;
}
