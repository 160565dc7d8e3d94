// Takes a project's modules and files from a build folder that Meson or CMake has configured.
import { join as shellWords } from "shlex";
import { UsageError } from "../../base/errors.ts";
import { basename, contains, dirname, join, relative } from "../../base/paths.ts";
import { encodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import { languageOf } from "../inputs.ts";
import { BuildGraph, resolveFrom, SHARED_FILE } from "../project/graph.ts";
import type { NativeModule } from "../project/groups.ts";
import { packagesAt } from "../project/guess.ts";
import { MARKS } from "./advice.ts";
import { readCMake } from "./cmake.ts";
import { filesUnder, type InstallPlan } from "./install-plan.ts";
import { readMakefiles } from "./makefiles.ts";
import { readMeson } from "./meson.ts";
import { readNinja } from "./ninja.ts";
import { narrowSizes } from "./sizes.ts";

const TAGGED_MODULE = /\.(?:(?:cpython-|abi3|pypy|graalpy)[^/.]*\.so|pyd)$/;
const BINARY = /\.(?:o|obj|a|lib|dll|dylib|pyd|so(?:\.\d+)*|symbols|gch|pch|ddi|dd|modmap)$/;
const HEADER = /\.(?:h|hh|hpp|hxx|inc|pxi)$/;
const NOT_GENERATED = /(?:^|\/)(?:CMakeFiles|meson-\w+|[^/]*-src|[^/]*-subbuild)$/;
const MEASURES_A_SIZE =
  /(?:sizeof\(|size of ")(?:unsigned |signed )?(?:long(?: int)?|s?size_t|\w+ ?\*|\w*ptr\w*)[)"]/;

export interface BuildFolder extends InstallPlan {
  path: string;
  modules: NativeModule[];
  /** Otherwise the project's Python packages have to be found as well. */
  listsEveryFile: boolean;
  inputs: string[];
  warnings: string[];
  /** What to do about a header that is not found. */
  advice: string;
}

class Reader {
  readonly warnings: string[] = [];
  readonly isMeson: boolean;
  readonly isNinja: boolean;
  readonly plan: InstallPlan;
  readonly graph: BuildGraph;
  readonly files: string[];
  readonly shown: string;

  constructor(
    readonly workspace: Workspace,
    readonly folder: string,
  ) {
    const has = (name: string) => workspace.files.status(join(folder, name)) !== undefined;
    this.shown = workspace.display(folder);
    this.isMeson = has(MARKS.Meson);
    this.isNinja = has("build.ninja");
    if (!this.isMeson && !has(MARKS.CMake))
      throw new UsageError(
        `${this.shown} is not a build folder; make one with "meson setup" or "cmake -B"`,
      );
    if (!this.isNinja && !has("Makefile")) {
      throw new UsageError(
        `${this.shown} has neither build.ninja nor a Makefile; its configuring failed, or it needs ${this.isMeson ? "--backend ninja" : "-G Ninja"}`,
      );
    }
    this.plan = (this.isMeson ? readMeson : readCMake)(workspace, folder);
    if (!workspace.files.status(this.plan.source))
      throw new UsageError(
        `${this.shown} was made for ${workspace.display(this.plan.source)}, which is not there; make it anew`,
      );
    const { steps, files } = (this.isNinja ? readNinja : readMakefiles)(workspace, folder);
    this.graph = new BuildGraph(steps);
    this.files = files;
  }

  /** The command that makes these files, or all. */
  command(paths: string[] = []): string {
    const targets = paths.map((path) =>
      contains(this.folder, path) ? relative(this.folder, path) : path,
    );
    return shellWords(
      this.isNinja ? ["ninja", "-C", this.shown, ...targets] : ["cmake", "--build", this.shown],
    );
  }

  #isModule(path: string): boolean {
    if (TAGGED_MODULE.test(path)) return true;
    const seesPython = (flags: string[]) =>
      flags.some((flag) =>
        this.workspace.files.status(
          join(resolveFrom(this.folder, flag.replace(/^-I/, "")), "Python.h"),
        ),
      );
    const isNamedSo = path.endsWith(".so") && !basename(path).startsWith("lib");
    return (
      isNamedSo && this.graph.sourcesOf([path], this.folder).some(({ flags }) => seesPython(flags))
    );
  }

  /** `names` are the dotted names that the user gave. */
  modules(names: readonly string[]): NativeModule[] {
    const made = this.graph.steps
      .filter(({ words }) => words.length > 0)
      .flatMap(({ outputs }) => outputs.slice(0, 1));
    const paths = [...new Set(made)].filter(
      (path) => SHARED_FILE.test(path) && this.#isModule(path),
    );
    const installed = new Map(
      Object.entries(this.plan.packageFiles).map(([name, path]) => [path, name]),
    );
    const modules = paths.map((path) => {
      const packages = installed.get(path)?.split("/").slice(0, -1) ?? this.#packagesOf(path);
      const last = basename(path).split(".")[0]!;
      const name =
        names.find((given) => given.split(".").at(-1) === last) ?? [...packages, last].join(".");
      return { name, sources: this.graph.sourcesOf([path], this.folder) };
    });
    if (modules.length > 0) return modules;
    throw new UsageError(
      `${this.shown} builds no Python extension module; it may need an option to turn them on`,
    );
  }

  /** A module that is not installed is meant for the package that it is built in, or beside. */
  #packagesOf(path: string): string[] {
    const folder = dirname(path);
    const inSource = contains(this.folder, folder)
      ? join(this.plan.source, relative(this.folder, folder))
      : folder;
    return packagesAt(this.workspace, inSource);
  }

  /** The generated files that compiling the modules needs, or that the packages hold. */
  generated(modules: NativeModule[], others: string[]): string[] {
    const sources = new Set(modules.flatMap((module) => module.sources.map(({ path }) => path)));
    const compiling = this.graph.steps.filter(({ inputs }) => sources.has(inputs[0]!));
    const needed = new Set([...sources, ...others, ...compiling.flatMap(({ after }) => after)]);
    const generated: string[] = [];
    for (const path of needed) {
      const step = this.graph.makerOf(path);
      if (step?.words.length === 0)
        for (const part of [...step.inputs, ...step.after]) needed.add(part);
      else if (
        step &&
        !BINARY.test(path) &&
        (others.includes(path) || HEADER.test(path) || languageOf(path))
      )
        generated.push(path);
    }
    return generated;
  }

  requireMade(generated: string[]): void {
    const { workspace } = this;
    const modified = (path: string) => workspace.files.status(path)?.modified;
    const missing = generated.filter((path) => !workspace.files.status(path));
    if (missing.length > 0)
      throw new UsageError(
        `${this.shown} lacks files that the build generates. Make them with\n    ${this.command(missing)}`,
      );
    const stale = [join(this.folder, "build.ninja"), ...generated].filter((path) => {
      const { inputs = [], after = [] } = this.graph.makerOf(path) ?? {};
      const sources = [...inputs, ...after].filter((input) => !contains(this.folder, input));
      return sources.some((input) => modified(input)! > modified(path)!);
    });
    if (stale.length > 0)
      this.warnings.push(
        `files in ${this.shown} are older than what they are made from; run: ${this.command(stale)}`,
      );
  }

  /** Corrects, in memory, the sizes that headers and flags have from the machine. */
  narrow(modules: NativeModule[]): void {
    const { workspace, folder } = this;
    const log = join(folder, this.isMeson ? "meson-logs/meson-log.txt" : MARKS.CMake);
    const measured = workspace.lines(log).some((line) => MEASURES_A_SIZE.test(line));
    const narrowed = (text: string, place: string) => {
      const { corrected, suspects, ...result } = narrowSizes(text, measured);
      if (corrected.length > 0)
        this.warnings.push(
          `${place}: ${corrected.join(", ")} measured a 64-bit machine, and ${corrected.length > 1 ? "are" : "is"} corrected for this 32-bit one`,
        );
      if (suspects.length > 0)
        this.warnings.push(
          `${place}: ${suspects.join(", ")} may hold for a 64-bit machine only; pointers, long and size_t have 4 bytes here`,
        );
      return result.text;
    };
    const isWanted = (name: string, isFolder: boolean) =>
      isFolder ? !NOT_GENERATED.test(name) : HEADER.test(name);
    const inFolder =
      folder === this.plan.source
        ? []
        : filesUnder(workspace, folder, isWanted).map((name) => join(folder, name));
    // A header can also be configured among the sources, beside its template.
    const templates = this.graph.makerOf(join(folder, "build.ninja")) ?? { inputs: [], after: [] };
    const sourceFolders = new Set(
      modules.flatMap(({ sources }) => sources.map(({ path }) => dirname(path))),
    );
    const beside = [
      ...templates.inputs,
      ...templates.after,
      ...[...sourceFolders].flatMap((each) =>
        workspace.files.list(each).map((name) => join(each, name)),
      ),
    ]
      .filter((path) => contains(this.plan.source, path) && /\.(?:in|cmake)$/.test(path))
      .map((path) => path.replace(/(?:\.cmake|\.in)+$/, ""))
      .filter((path) => HEADER.test(path) && workspace.files.status(path));
    for (const path of new Set([...inFolder, ...beside])) {
      const text = workspace.lines(path).join("\n");
      const corrected = narrowed(text, workspace.display(path));
      if (corrected !== text) workspace.files.set(path, encodeUtf8(corrected));
    }
    for (const source of modules.flatMap((module) => module.sources))
      source.flags = source.flags.map((flag) =>
        flag.startsWith("-D") ? narrowed(flag, "the compiler's flags") : flag,
      );
  }
}

export function readBuildFolder(
  workspace: Workspace,
  given: string,
  names: readonly string[] = [],
): BuildFolder {
  const reader = new Reader(workspace, workspace.folder(given, "--build-dir"));
  const { plan, graph } = reader;
  const modules = reader.modules(names);
  const isNative = (path: string) =>
    BINARY.test(path) || graph.sourcesOf([path], reader.folder).length > 0;
  const portable = (files: Record<string, string>) =>
    Object.fromEntries(Object.entries(files).filter(([, path]) => !isNative(path)));
  const [packageFiles, wheelData] = [portable(plan.packageFiles), portable(plan.wheelData)];
  reader.requireMade(reader.generated(modules, Object.values(packageFiles)));
  reader.narrow(modules);
  return {
    ...plan,
    path: reader.folder,
    modules,
    packageFiles,
    wheelData,
    listsEveryFile: reader.isMeson && Object.keys(plan.packageFiles).length > 0,
    inputs: reader.files,
    warnings: reader.warnings,
    advice: `if the build generates that file, run: ${reader.command()}`,
  };
}
