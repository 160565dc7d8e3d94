import { platform } from "#platform";
import { lazy } from "./lazy.ts";
import { decodeUtf8 } from "./text.ts";

/** Written when the package is built. */
export interface Manifest {
  version: string;
  /** A hash of the package's sources and tools, so that no cache entry outlives a change. */
  build: string;
}

export async function readTextAsset(name: string): Promise<string> {
  return decodeUtf8(await platform.readAsset(name));
}

export const readManifest = lazy(
  async () => JSON.parse(await readTextAsset("manifest.json")) as Manifest,
);
