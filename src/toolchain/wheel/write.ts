import { type ZippableFile, zipSync } from "fflate";
import { readManifest } from "../../base/assets.ts";
import { UsageError } from "../../base/errors.ts";
import { compareText, concatBytes, encodeUtf8 } from "../../base/text.ts";
import type { BuildResult } from "../build.ts";
import type { BuildContext } from "../context.ts";
import { distInfoOf, distributionName, UNKNOWN_VERSION } from "./metadata.ts";
import { formatRecord } from "./record.ts";
import { wheelTag } from "./tags.ts";

const UNIX = 3;
const FILE_MODE = 0o100644;
const SCRIPT_MODE = 0o100755;

export interface Wheel {
  /** Pyodide reads the package's name from this, so keep it. */
  filename: string;
  bytes: Uint8Array;
}

/** Packs a build. The bytes depend on nothing but the contents: no time, order or machine. */
export async function writeWheel(
  { workspace, target, pythonHeaders }: BuildContext,
  { extensions, projects, wheels }: BuildResult,
  warn: (message: string) => void,
): Promise<Wheel> {
  if (wheels.length > 0) throw new UsageError(`${wheels[0]!.shown} is a wheel already`);
  if (projects.length > 1) throw new UsageError("a wheel holds one project; build them one by one");
  const [project] = projects;
  const metadata = { ...project?.metadata };
  metadata.name ||= extensions[0]!.name.split(".")[0]!;
  if (project && !metadata.version) {
    warn(
      `the project states no version, so the wheel's is ${UNKNOWN_VERSION}; for setuptools_scm, set SETUPTOOLS_SCM_PRETEND_VERSION`,
    );
  }
  const stem = distributionName(metadata);
  const info = `${stem}.dist-info`;
  const tag = wheelTag(target, pythonHeaders);
  const generator = `cextant (${(await readManifest()).version})`;

  const isScript = (name: string) => name.startsWith(`${stem}.data/scripts/`);
  const read = (files: Record<string, string> = {}, folder = "") =>
    Object.entries(files).map(([name, path]) => [folder + name, workspace.read(path)] as const);
  const contents = [
    ...read(project?.packageFiles),
    ...extensions.map(({ filename, bytes }) => [filename, bytes] as const),
  ];
  const files = new Map([
    ...contents.sort(([a], [b]) => compareText(a, b)),
    ...read(project?.wheelData, `${stem}.data/`).map(
      ([name, bytes]) => [name, isScript(name) ? withInstallersPython(bytes) : bytes] as const,
    ),
    ...read(metadata.licenseFiles, `${info}/licenses/`),
    ...distInfoOf(metadata),
  ]);
  const wheel = `Wheel-Version: 1.0\nGenerator: ${generator}\nRoot-Is-Purelib: false\nTag: ${tag}\n`;
  files.set(`${info}/WHEEL`, encodeUtf8(wheel));
  files.set(`${info}/RECORD`, encodeUtf8(formatRecord(files, `${info}/RECORD`)));
  // A zip file holds local times, so a local date is the same in every time zone.
  const attributes = { mtime: new Date(1980, 0, 1, 12), os: UNIX, level: 9 as const };
  const entries = [...files].map(([name, bytes]): [string, ZippableFile] => [
    name,
    [bytes, { attrs: (isScript(name) ? SCRIPT_MODE : FILE_MODE) << 16 }],
  ]);
  return {
    filename: `${stem}-${tag}.whl`,
    bytes: zipSync(Object.fromEntries(entries), attributes),
  };
}

/** An installer puts its own interpreter in the place of "#!python". */
function withInstallersPython(script: Uint8Array): Uint8Array {
  const start = String.fromCharCode(...script.subarray(0, 256));
  const interpreter = /^#!.*python[\d.]*(?=\s)/.exec(start)?.[0];
  return interpreter
    ? concatBytes([encodeUtf8("#!python"), script.subarray(interpreter.length)])
    : script;
}
