// Runs a project's setup.py in Pyodide, against the stand-in for setuptools.
import { platform } from "#platform";
import { hashOf, readCache, writeCache } from "../../base/cache.ts";
import type { Files } from "../../base/files.ts";
import { contains } from "../../base/paths.ts";
import { CrashError } from "../../runtime/errors.ts";
import { type GuestOptions, Interpreter } from "../../runtime/interpreter.ts";
import { OutputCollector } from "../../runtime/output.ts";
import { runProgram } from "../../runtime/program.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import {
  type ProjectAnswer,
  type ProjectDescription,
  type ProjectRequest,
  STAND_IN_FILES,
} from "../../toolchain/project/description.ts";
import { searchPathFor } from "../../toolchain/search-path.ts";

const STAND_IN_FOLDER = "/.cextant/project";
const TIME_LIMIT_SECONDS = 120;

interface Reading {
  description: ProjectDescription;
  /** What the answer rests on, each with a hash of what it held. */
  files: [path: string, hash: string][];
  variables: [name: string, hash: string][];
}

export async function readProject(
  context: BuildContext,
  options: GuestOptions,
  request: ProjectRequest,
): Promise<ProjectAnswer> {
  const { workspace, target } = context;
  const { path, files } = await searchPathFor(options);
  const variableHash = (name: string) => hashOf([options.env?.[name]]);
  const key = ["project", target.version, request, path];
  let reading = (await readCache<Reading>(key))?.facts;
  const stillTrue =
    reading?.files.every(([path, hash]) => contentHash(workspace.files, path) === hash) &&
    reading.variables.every(([name, hash]) => variableHash(name) === hash);

  if (!reading || !stillTrue) {
    context.onProgress?.({ message: "Reading the project" });
    const pyodide = options.pyodide && workspace.resolve(options.pyodide);
    // The guest starts in the project, and the keys of `files` may be relative to somewhere else.
    const placed = Object.entries(files).map(([name, bytes]) => [workspace.resolve(name), bytes]);
    const used = new Map([[request.root, contentHash(workspace.files, request.root)]]);
    const outcome = await describe(
      { path, files: Object.fromEntries(placed), env: options.env, pyodide },
      request,
      (path) => used.has(path) || used.set(path, contentHash(workspace.files, path)),
    );
    if ("failure" in outcome) return outcome;
    reading = {
      description: outcome.description,
      files: [...used].filter(([path]) => !contains("/.cextant", path)),
      variables: outcome.variables.map((name) => [name, variableHash(name)]),
    };
    await writeCache(key, { facts: reading, bytes: new Uint8Array() });
  }
  const inputs = reading.files
    .map(([path]) => path)
    .filter((path) => workspace.files.status(path)?.isFolder === false);
  return { description: reading.description, inputs };
}

function contentHash(files: Files, path: string): string {
  return hashOf(files.read(path) ?? files.list(path));
}

async function describe(
  guest: GuestOptions,
  request: ProjectRequest,
  onUse: (path: string) => void,
): Promise<{ description: ProjectDescription; variables: string[] } | { failure: string }> {
  const files = { ...guest.files };
  files[`${STAND_IN_FOLDER}/request.json`] = JSON.stringify(request);
  for (const name of STAND_IN_FILES) {
    files[`${STAND_IN_FOLDER}/${name}`] = await platform.readAsset(`project/${name}`);
  }
  const streams = new OutputCollector();
  const interpreter = await Interpreter.start({
    ...guest,
    cwd: request.root,
    files,
    path: [STAND_IN_FOLDER, ...(guest.path ?? [])],
    // Bindings often look for their library's sources in folders above their own.
    folders: [request.root.split("/", 2).join("/")],
    extensions: [],
    streams,
  });
  interpreter.workspace.files.onUse = onUse;
  interpreter.limitTime(TIME_LIMIT_SECONDS);
  try {
    const status = runProgram(interpreter, { module: "_cextant_describe" });
    const { stdout, stderr } = streams.take();
    if (status !== 0) return { failure: stderr.trimEnd() };
    // The answer is the last line, whatever setup.py printed.
    return JSON.parse(stdout.slice(stdout.trimEnd().lastIndexOf("\n") + 1));
  } catch (error) {
    if (error instanceof CrashError) return { failure: error.message };
    throw error;
  } finally {
    interpreter.dispose();
  }
}
