// Turns a project's extensions into what is compiled here.
import { UsageError } from "../../base/errors.ts";
import { extname, join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { languageOf, type Source, type SourceGroup } from "../inputs.ts";
import type { ProjectConfig } from "./config.ts";
import type { NativeSource } from "./description.ts";
import { resolveFrom } from "./graph.ts";
import { portableFlags, withPortablePaths } from "./native-flags.ts";

// The attributes that are ignored here are those for other processors.
const PROJECT_FLAGS = ["-Wno-ignored-attributes"];
const NOT_COMPILED = /^\.(?:h|hpp|hh|hxx|pxd|pxi|rc)$/;
// A folder with one of these has the headers of the machine itself, or of its Python.
const NATIVE_HEADERS = ["pyconfig.h", "stdio.h", "bits/types.h"];

export interface NativeModule {
  name: string;
  sources: NativeSource[];
}

export interface Setting {
  workspace: Workspace;
  root: string;
  config: ProjectConfig;
  warn(message: string): void;
}

export const configuredFolders = ({ workspace, root }: Setting, names: string[] = []): string[] =>
  names.map((name) => workspace.folder(join(root, name), "include"));

function withoutNativeFolders({ workspace, root }: Setting, flags: string[]): string[] {
  const isNative = (folder = root) =>
    !folder.startsWith(`${root}/`) &&
    NATIVE_HEADERS.some((name) => workspace.files.status(join(folder, name)));
  const isDropped = (index: number) =>
    /^-(?:I|isystem|idirafter)$/.test(flags[index] ?? "") && isNative(flags[index + 1]);
  return flags.filter((_, index) => !isDropped(index) && !isDropped(index - 1));
}

function compilable({ workspace }: Setting, name: string, path: string): string {
  if (languageOf(path)) return path;
  throw new UsageError(
    `${name} is built from ${workspace.display(path)}, which is not C or C++; generate its C source, and list that in cextant.toml`,
  );
}

/** `first` are the flags that the project's build system gives to every source. */
export function groupsOf(
  setting: Setting,
  modules: NativeModule[],
  first: string[],
): SourceGroup[] {
  const { workspace, root, config } = setting;
  const dropped = new Set<string>();
  const groups = modules.map(({ name, sources }): SourceGroup => {
    const own = config.extensions?.find((extension) => extension.name === name);
    const compiled = new Map<string, Source>();
    for (const { cwd = root, isOptional, ...native } of sources) {
      const path = resolveFrom(cwd, native.path);
      if (NOT_COMPILED.test(extname(path)) || compiled.has(path)) continue;
      if (isOptional && !languageOf(path)) {
        setting.warn(
          `${workspace.display(path)} is not C or C++, so it is left out of its library`,
        );
        continue;
      }
      const portable = portableFlags(native.flags, cwd);
      for (const flag of portable.dropped) dropped.add(flag);
      const include = [
        ...configuredFolders(setting, [...(own?.include ?? []), ...config.include]),
        ...native.include.map((folder) => resolveFrom(cwd, folder)),
      ];
      const flags = [...first, ...PROJECT_FLAGS, ...withoutNativeFolders(setting, portable.flags)];
      flags.push(...withPortablePaths([...config.flags, ...(own?.flags ?? [])]));
      compiled.set(path, { path: compilable(setting, name, path), include, flags, isOptional });
    }
    if (compiled.size === 0) throw new UsageError(`the extension ${name} has no sources`);
    return {
      root,
      roots: [root],
      name,
      sources: [...compiled.values()],
      define: [...config.define, ...(own?.define ?? [])],
    };
  });
  if (dropped.size > 0) {
    setting.warn(
      `these compiler flags are left out, since they are for a native build: ${[...dropped].join(" ")}; "flags" in cextant.toml passes one on as it is`,
    );
  }
  return groups;
}
