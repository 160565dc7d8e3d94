// What the emcc and clang back ends share: a temporary folder with the headers, and a way for a
// native compiler to see files that exist only in memory or in another encoding.
import { platform } from "#platform";
import { readAssetArchive } from "../../base/archive.ts";
import { UsageError } from "../../base/errors.ts";
import { SYSROOT } from "../../base/extension.ts";
import { contains, dirname, join, relative } from "../../base/paths.ts";
import { asUtf8, decodeUtf8, encodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { System } from "../../platform/types.ts";
import { type CompileStep, headerArchives, type LinkStep, type StepResult } from "./backend.ts";

const PATH_IN_FLAG = /(?<=^|^-ffile-prefix-map=)\/.*/s;

export function requireSystem(toolchain: string): System {
  if (platform.system) return platform.system;
  throw new UsageError(`the ${toolchain} toolchain cannot run in a browser; use "bundled"`);
}

/** What a native compiler takes from the environment, for the identity of its back end. */
export function compilerEnvironment(system: System): string {
  const names = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "EMCC_CFLAGS", "EM_CONFIG"];
  return JSON.stringify(names.map(system.environment));
}

/** The prerequisites in a make rule, as `-MD` writes it. */
export function parseDependencyFile(rule: string): string[] {
  const words = rule.replace(/\\\r?\n/g, " ").match(/(?:\\[ #]|\S)+/g) ?? [];
  return words.slice(1).map((word) => word.replace(/\\([ #])/g, "$1").replaceAll("$$", "$"));
}

/** Where a new file would hide one of the headers used. */
function shadowingPaths(headers: string[], searched: string[]): string[] {
  // The rule does not say how a header was spelled, so each likely spelling counts.
  const names = headers.flatMap((header) =>
    [dirname(header), dirname(dirname(header)), ...searched]
      .filter((folder) => contains(folder, header))
      .map((folder) => relative(folder, header)),
  );
  return searched.flatMap((folder) => [...new Set(names)].map((name) => join(folder, name)));
}

function overlayFlags(system: System, folder: string, files: Map<string, Uint8Array>): string[] {
  if (files.size === 0) return [];
  const roots = [...files].map(([path, bytes], index) => {
    system.writeFile(`${folder}/overlay-${index}`, bytes);
    const copy = platform.toNative(`${folder}/overlay-${index}`);
    return { type: "file", name: platform.toNative(path), "external-contents": copy };
  });
  const overlay = { version: 0, "use-external-names": false, roots };
  system.writeFile(`${folder}/overlay.json`, encodeUtf8(JSON.stringify(overlay)));
  // As two words, an older emcc takes the second for a source.
  return [`-ivfsoverlay${platform.toNative(`${folder}/overlay.json`)}`];
}

export function compileNatively(
  system: System,
  workspace: Workspace,
  compiler: string,
  { source, language, flags }: CompileStep,
  moreInSysroot: [path: string, bytes: Uint8Array][] = [],
): Promise<StepResult> {
  return system.withTemporaryFolder(async (folder) => {
    const sysroot = `${folder}/sysroot`;
    for (const archive of headerArchives({ language, flags })) {
      for (const file of await readAssetArchive(archive, sysroot)) system.writeFile(...file);
    }
    for (const [path, bytes] of moreInSysroot)
      system.writeFile(path.replace(SYSROOT, sysroot), bytes);
    const native = (argument: string) =>
      argument.replace(PATH_IN_FLAG, (path) => platform.toNative(path.replace(SYSROOT, sysroot)));
    const [object, dependencies] = [`${folder}/unit.o`, `${folder}/unit.d`];
    const args = ["-x", language, ...flags, "-MD", "-MT", "unit", "-MF", dependencies].map(native);
    args.push(`-ffile-prefix-map=${native(sysroot)}=${SYSROOT}`);
    const overlay = new Map([...workspace.files.entries()].map(([p, b]) => [p, asUtf8(b)]));

    // The driver looks for its input on the disk alone.
    const standIn = `${sysroot}/source`;
    const isOnDisk = platform.files.status(source) !== undefined;
    if (!isOnDisk)
      system.writeFile(standIn, encodeUtf8(`#include "${platform.toNative(source)}"\n`));

    // Which headers need recoding shows only once the compiler has met them, hence the loop.
    for (;;) {
      const { succeeded, log } = await system.runTool(compiler, [
        ...args,
        ...overlayFlags(system, folder, overlay),
        ...["-c", isOnDisk ? source : standIn, "-o", object].map(native),
      ]);
      const rule = decodeUtf8(platform.files.read(dependencies) ?? new Uint8Array());
      const blamed = [...log.matchAll(/detected in '(.+?)', but|^(.+?):\d+:\d+: /gm)];
      const read = [
        source,
        ...parseDependencyFile(rule),
        ...blamed.map(([, a, b]) => (a ?? b)!),
      ].map((path) => workspace.resolve(path));
      const used = read.filter((path) => !contains(folder, path));
      const knownBefore = overlay.size;
      for (const path of used) {
        const bytes = workspace.files.read(path);
        if (bytes && asUtf8(bytes) !== bytes) overlay.set(path, asUtf8(bytes));
      }
      if (overlay.size > knownBefore) continue;
      const given = [dirname(source), ...flags.filter((_, index) => flags[index - 1] === "-I")];
      // A quoted name is first looked for beside the header that includes it.
      const own = used.filter((path) => given.some((root) => contains(root, path))).map(dirname);
      const searched = [...new Set([...given, ...own])];
      return {
        output: succeeded ? platform.files.read(object) : undefined,
        log: log
          .replaceAll(`In file included from ${native(standIn)}:1:\n`, "")
          .replaceAll(native(sysroot), SYSROOT),
        inputs: [...used, ...shadowingPaths(read, searched)],
      };
    }
  });
}

/** Runs a tool on files that are in memory, for the one file that it makes. */
export function runNatively(
  system: System,
  tool: string,
  flags: string[],
  inputs: [name: string, bytes: Uint8Array][],
  outputName: string,
): Promise<StepResult> {
  return system.withTemporaryFolder(async (folder) => {
    for (const [name, bytes] of inputs) system.writeFile(`${folder}/${name}`, bytes);
    const output = `${folder}/${outputName}`;
    const files = [...inputs.map(([name]) => `${folder}/${name}`), "-o", output].map(
      platform.toNative,
    );
    const { succeeded, log } = await system.runTool(tool, [...flags, ...files]);
    return { output: succeeded ? platform.files.read(output) : undefined, log, inputs: [] };
  });
}

export function linkNatively(
  system: System,
  linker: string,
  flags: string[],
  { filename, objects }: LinkStep,
): Promise<StepResult> {
  return runNatively(
    system,
    linker,
    flags,
    objects.map((bytes, index) => [`${index}.o`, bytes]),
    filename,
  );
}
