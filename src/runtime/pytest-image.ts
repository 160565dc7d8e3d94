// Keeps the memory of an interpreter that has imported pytest, which takes longer than many suites do.
import { fingerprints, readIfCurrent, writeIfSettled } from "../base/made-from-files.ts";
import { join } from "../base/paths.ts";
import { type PyodideTarget, targetFor } from "../base/pyodide-target.ts";
import { Workspace } from "../base/workspace.ts";
import { Objects } from "./host/objects.ts";
import type { InterpreterSetup } from "./interpreter.ts";
import { copyMemory, type MemoryImage } from "./machine/image.ts";
import { newMachine } from "./machine/lease.ts";
import { connectStreams } from "./machine/streams.ts";
import { UserFiles } from "./machine/user-files.ts";
import { OutputCollector } from "./output.ts";

interface Facts {
  /** The modules that importing it looked for on `sys.path`, found or not. */
  sought: string[];
  /** The folders inside its packages that were searched. */
  searched: string[];
  /** What `layoutOf` gave. */
  layout: string;
  /** Missing if importing it did more than an image can hold. */
  stackTop?: number;
}

/** All that decides which files the imports find. */
function layoutOf(
  { files }: Workspace,
  path: string[],
  { sought, searched }: Omit<Facts, "layout">,
) {
  const names = new Set(sought);
  const candidates = path.flatMap((folder) =>
    files
      .list(folder)
      .filter((name) => names.has(name.split(".")[0]!))
      .map((name) => join(folder, name)),
  );
  const listings = searched.map((folder) => files.list(folder).filter((name) => !isBytecode(name)));
  return JSON.stringify([candidates, listings]);
}

const isBytecode = (path: string) => path.includes("__pycache__");

async function importPytest(workspace: Workspace, path: string[], target: PyodideTarget) {
  const { machine } = await newMachine(target);
  const [output, used] = [new OutputCollector(), new Set<string>()];
  connectStreams(machine, output);
  const shown = new UserFiles(machine.fs, workspace.files);
  for (const folder of path) shown.show(folder);
  workspace.files.onUse = (each) => void (isBytecode(each) || used.add(each));
  const { sought, isKeepable } = new Objects(machine).askHost<{
    sought: string[];
    isKeepable: boolean;
  }>("import_pytest", { cwd: path[0], path: path.slice(1) });
  workspace.files.onUse = undefined;
  const { stdout, stderr } = output.take();
  const image = isKeepable && !stdout && !stderr ? copyMemory(machine) : undefined;
  const isFolder = (each: string) => workspace.files.status(each)?.isFolder;
  const found = {
    sought,
    searched: [...used].filter((each) => isFolder(each) && !path.includes(each)),
  };
  return {
    facts: { ...found, layout: layoutOf(workspace, path, found), stackTop: image?.stackTop },
    bytes: image?.bytes ?? new Uint8Array(),
    inputs: fingerprints(
      workspace,
      [...used].filter((each) => !isFolder(each)),
    ),
  };
}

/** Nothing if the program has to import pytest for itself. */
export async function pytestImage(
  setup: Omit<InterpreterSetup, "streams">,
): Promise<MemoryImage | undefined> {
  const workspace = new Workspace(setup);
  const path = [workspace.cwd, ...(setup.path ?? []).map((folder) => workspace.resolve(folder))];
  const home = path.find((folder) => workspace.files.status(join(folder, "_pytest")));
  if (home === undefined) return undefined;
  const target = await targetFor(workspace, setup);
  const key = ["pytest", target.identity, home];
  let entry = await readIfCurrent<Facts>(workspace, key);
  if (!entry || entry.facts.layout !== layoutOf(workspace, path, entry.facts)) {
    const started = Date.now();
    entry = await importPytest(workspace, path, target).catch(() => undefined);
    if (!entry) return undefined;
    await writeIfSettled(workspace, key, entry, started);
  }
  const { sought, stackTop } = entry.facts;
  const isReplaced = setup.extensions.some(({ name }) => sought.includes(name.split(".")[0]!));
  return stackTop === undefined || isReplaced ? undefined : { stackTop, bytes: entry.bytes };
}
