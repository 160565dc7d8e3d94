import { hashOf } from "../../base/cache.ts";
import { UsageError } from "../../base/errors.ts";
import type { Diagnostic } from "../../base/extension.ts";
import { basename } from "../../base/paths.ts";
import type { PyodideTarget } from "../../base/pyodide-target.ts";
import { decodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import { type Entries, installedFiles, unzip } from "./archive.ts";
import { digestOf, parseRecord } from "./record.ts";
import { suitsTarget } from "./tags.ts";

const MAX_FILES_NAMED = 3;
const MAX_KEPT = 32;

export interface OpenWheel {
  /** Its path, as messages show it. */
  shown: string;
  /** A folder name that changes with the content. */
  identity: string;
  /** What installing it would put into site-packages. */
  files: Entries;
  diagnostics: Diagnostic[];
}

// The reading of a project, its build and its run each ask.
const opened = new Map<string, OpenWheel>();

type Refuse = (reason: string) => Error;

function requireKnownVersion(info: string, refuse: Refuse): string[] {
  const [version, major, minor] = /(?<=^Wheel-Version: *)(\d+)\.(\d+)/im.exec(info) ?? [];
  if (!version) return ["the wheel states no Wheel-Version, and is read as 1.0"];
  if (Number(major) !== 1) throw refuse(`this wheel has format ${version}; Cextant reads 1.0`);
  return Number(minor) > 0 ? [`the wheel has format ${version}, and is read as 1.0`] : [];
}

/**
 * Unzipping checks no checksums, so RECORD is what finds damage. Tools that trim a wheel, or put
 * bytecode in place of its sources, often leave RECORD as it was, and Pyodide does not mind.
 */
function requireWhole(entries: Entries, record: string, refuse: Refuse): string[] {
  const digests = parseRecord(record);
  const damaged = (what: string) => refuse(`the wheel is damaged: ${what}`);
  for (const [name, bytes] of entries) {
    const digest = digests.get(name);
    if (digest?.startsWith("sha256=") && digest !== digestOf(bytes))
      throw damaged(`${name} does not match RECORD`);
    if ([...name.matchAll(/\//g)].some(({ index }) => entries.has(name.slice(0, index))))
      throw damaged(`${name} lies in what is both a file and a folder`);
  }
  const isCompiled = (name: string) => name.endsWith(".py") && entries.has(`${name}c`);
  const missing = [...digests.keys()].filter(
    (name) => digests.get(name) && !entries.has(name) && !isCompiled(name),
  );
  const module = missing.find((name) => name.endsWith(".so"));
  if (module) throw damaged(`${module} is missing`);
  // RECORD's signatures are made after it.
  const unlisted = [...entries.keys()].filter(
    (name) => !digests.has(name) && !/\.pyc$|\.dist-info\/RECORD/.test(name),
  );
  return [
    ...(missing.length > 0 ? [`the wheel lacks ${listed(missing)}, which its RECORD lists`] : []),
    ...(unlisted.length > 0 ? [`the wheel has ${listed(unlisted)}, which its RECORD lacks`] : []),
  ];
}

function listed(names: string[]): string {
  const more = names.length - MAX_FILES_NAMED;
  return `${names.slice(0, MAX_FILES_NAMED).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}

/** Unpacks a wheel in memory, once it is known to be whole and to suit the target. */
export async function openWheel(
  workspace: Workspace,
  target: PyodideTarget,
  path: string,
): Promise<OpenWheel> {
  const shown = workspace.display(path);
  const refuse = (reason: string) => new UsageError(`${shown}: ${reason}`);
  const archive = workspace.read(path);
  const identity = `${basename(path).split(/[-.]/)[0]}-${hashOf(archive).slice(0, 8)}`;
  const known = opened.get(`${shown} ${target.version}`);
  if (known?.identity === identity) return known;
  const entries = await unzip(archive, refuse);
  const textOf = (name: string) => decodeUtf8(entries.get(name) ?? new Uint8Array());

  const info = [...entries.keys()].find((name) => /^[^/]+\.dist-info\/WHEEL$/.test(name));
  const record = info?.replace(/WHEEL$/, "RECORD");
  if (!info || !record || !entries.has(record))
    throw refuse("this is not a wheel: it lacks .dist-info/WHEEL or RECORD");
  const warnings = [
    ...requireKnownVersion(textOf(info), refuse),
    ...requireWhole(entries, textOf(record), refuse),
  ];
  const tags = textOf(info).match(/(?<=^Tag: *)\S+/gm) ?? [];
  if (!tags.some((tag) => suitsTarget(tag, target))) {
    throw refuse(
      `this wheel is for ${tags[0] ?? "no platform"}; Pyodide ${target.version} takes pure-Python wheels, and those for Python ${target.python} on pyemscripten_${target.abi}_wasm32`,
    );
  }
  const diagnostics = warnings.map((message): Diagnostic => ({
    severity: "warning",
    file: shown,
    message,
  }));
  const wheel = { shown, identity, files: installedFiles(entries), diagnostics };
  if (opened.size >= MAX_KEPT) opened.clear();
  opened.set(`${shown} ${target.version}`, wheel);
  return wheel;
}
