// CMake's cache and its install scripts. As in scikit-build-core, the prefix is site-packages.
import { basename, contains, join, normalize } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { languageOf } from "../inputs.ts";
import { readPyproject } from "../project/config.ts";
import { resolveFrom } from "../project/graph.ts";
import { filesUnder, type InstallPlan } from "./install-plan.ts";

/** The rules of `file(INSTALL)`, each as its words, from a script and those that it includes. */
function installRules(workspace: Workspace, script: string, seen = new Set<string>()): string[][] {
  if (seen.has(script)) return [];
  seen.add(script);
  const calls = workspace
    .lines(script)
    .join("\n")
    .matchAll(/^\s*(include|file)\(((?:"(?:\\.|[^"\\])*"|[^")])*)\)/gm);
  return [...calls].flatMap(([, command, text]) => {
    const words = (text!.match(/"(?:\\.|[^"\\])*"|\S+/g) ?? []).map((word) =>
      word.startsWith('"') ? `"${word.slice(1, -1).replace(/\\(.)/g, "$1")}` : word,
    );
    if (command === "file") return words[0] === "INSTALL" ? [words] : [];
    return installRules(workspace, resolveFrom("/", words[0]!.slice(1)), seen);
  });
}

/** The quoted words that follow a keyword. Each has kept its opening quote, which no keyword has. */
function valuesOf(words: string[], keyword: string): string[] {
  const rest = words.includes(keyword) ? words.slice(words.indexOf(keyword) + 1) : [];
  const end = rest.findIndex((word) => !word.startsWith('"'));
  return rest.slice(0, end < 0 ? undefined : end).map((word) => word.slice(1));
}

function filterOf(words: string[]): (name: string, isFolder: boolean) => boolean {
  const patterns = words.flatMap((word, index) =>
    word === "REGEX"
      ? {
          pattern: new RegExp(words[index + 1]!.slice(1)),
          excludes: words[index + 2] === "EXCLUDE",
        }
      : [],
  );
  return (name, isFolder) => {
    const matching = patterns.filter(({ pattern }) => pattern.test(`/${name}`));
    const isAsked = isFolder || matching.length > 0 || !words.includes("FILES_MATCHING");
    return isAsked && !matching.some(({ excludes }) => excludes);
  };
}

export function readCMake(workspace: Workspace, folder: string): InstallPlan {
  const cache = workspace.lines(join(folder, "CMakeCache.txt")).join("\n");
  const cached = (name: string) => new RegExp(`^${name}:\\w+=(.+)`, "m").exec(cache)?.[1];
  const source = resolveFrom(folder, cached("CMAKE_HOME_DIRECTORY") ?? ".");
  const own = (key: string) =>
    readPyproject(workspace, source)("tool", "scikit-build", "wheel", key);
  const packageFiles: Record<string, string> = {};
  for (const words of installRules(workspace, join(folder, "cmake_install.cmake"))) {
    const [destination = ""] = valuesOf(words, "DESTINATION");
    const inSite = /\/(?:site|dist)-packages(\/.*|$)/.exec(destination)?.[1];
    const inPrefix =
      /^\$\{CMAKE_INSTALL_PREFIX\}(?!\/(?:bin|lib(?:64)?|include|share)(?:\/|$))(.*)/.exec(
        destination,
      )?.[1];
    const inside =
      inSite ?? (inPrefix === undefined ? undefined : `${own("install-dir") ?? ""}/${inPrefix}`);
    if (inside === undefined) continue;
    const place = (name: string, path: string) =>
      (packageFiles[normalize(`${inside}/${name}`).slice(1)] = path);
    for (const given of valuesOf(words, "FILES")) {
      const path = resolveFrom(folder, given);
      if (!words.includes("DIRECTORY")) place(valuesOf(words, "RENAME")[0] ?? basename(path), path);
      for (const name of filesUnder(workspace, path, filterOf(words)))
        place(given.endsWith("/") ? name : `${basename(path)}/${name}`, join(path, name));
    }
  }
  // Without a list, a package is looked for by the name of each folder that something is installed in.
  const tops = new Set(Object.keys(packageFiles).map((name) => name.split("/")[0]!));
  const usual = [...tops].flatMap((top) => ["src", "python", "."].map((base) => `${base}/${top}`));
  const listed = Array.isArray(own("packages")) ? (own("packages") as string[]) : usual;
  const isShipped = (name: string) => !languageOf(name) && !/\.(?:in|so|pyd)$/.test(name);
  for (const top of listed.map((path) => join(source, String(path)))) {
    for (const name of contains(folder, top) ? [] : filesUnder(workspace, top, isShipped))
      packageFiles[`${basename(top)}/${name}`] ??= join(top, name);
  }
  const [name, version] = [cached("CMAKE_PROJECT_NAME"), cached("CMAKE_PROJECT_VERSION")];
  return { source, name, version, packageFiles, wheelData: {} };
}
