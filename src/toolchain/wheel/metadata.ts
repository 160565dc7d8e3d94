import { UsageError } from "../../base/errors.ts";
import { encodeUtf8 } from "../../base/text.ts";

export const UNKNOWN_VERSION = "0.0.0";

/** What a distribution says of itself. */
export interface Metadata {
  name?: string;
  version?: string;
  /** The other fields of METADATA, in order. */
  fields?: [name: string, value: string][];
  readme?: string;
  /** The text of entry_points.txt. */
  entryPoints?: string;
  /** The paths of the licence files, by their names in the wheel. */
  licenseFiles?: Record<string, string>;
}

const VERSION =
  /^v?((?:\d+!)?\d+(?:\.\d+)*)(?:[-_.]?(alpha|a|beta|b|preview|pre|c|rc)[-_.]?(\d*))?(?:-(\d+)|[-_.]?(?:post|rev|r)[-_.]?(\d*))?(?:[-_.]?dev[-_.]?(\d*))?(?:\+([a-z\d]+(?:[-_.][a-z\d]+)*))?$/;

/** The one spelling that installers accept in a file name; nothing if it is no version. */
export function normalizeVersion(version: string): string | undefined {
  const match = VERSION.exec(version.trim().toLowerCase());
  if (!match) return undefined;
  const [, release, stage, pre, shortPost, post = shortPost, dev, local] = match;
  const part = (label: string, digits?: string) =>
    digits === undefined ? "" : label + Number(digits);
  return [
    release!.replace(/\b0+(?=\d)/g, ""),
    part(/^[ab]/.exec(stage ?? "")?.[0] ?? "rc", pre),
    part(".post", post),
    part(".dev", dev),
    local ? `+${local.replace(/[-_]/g, ".")}` : "",
  ].join("");
}

/** "name-version", as it starts the names of a wheel and of its .dist-info folder. */
export function distributionName({ name = "", version }: Metadata): string {
  const normal = normalizeVersion(version || UNKNOWN_VERSION);
  if (!normal) throw new UsageError(`the project's version, "${version}", is not valid (PEP 440)`);
  return `${publicName(name)
    .toLowerCase()
    .replace(/[-_.]+/g, "_")}-${normal}`;
}

// A module may be called _spam, and a distribution may not.
const publicName = (name: string) =>
  name.replace(/[^\w.-]+/g, "_").replace(/^[-_.]+|[-_.]+$/g, "") || "unknown";

/** The files of the .dist-info folder that `importlib.metadata` reads. */
export function distInfoOf(metadata: Metadata): [string, Uint8Array][] {
  const { name = "", fields = [], readme, entryPoints } = metadata;
  const stem = distributionName(metadata);
  const header = [
    ["Metadata-Version", "2.4"],
    ["Name", publicName(name)],
    ["Version", stem.split("-")[1]!],
    ...fields,
  ].map(([field, value]) => `${field}: ${value!.trim().replaceAll("\n", "\n        ")}\n`);
  const texts = {
    METADATA: header.join("") + (readme ? `\n${readme}` : ""),
    ...(entryPoints ? { "entry_points.txt": entryPoints } : {}),
  };
  return Object.entries(texts).map(([file, text]) => [
    `${stem}.dist-info/${file}`,
    encodeUtf8(text),
  ]);
}
