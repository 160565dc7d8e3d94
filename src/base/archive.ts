import { platform } from "#platform";
import { parseTar } from "nanotar";
import { join } from "./paths.ts";

/** The files of one of the package's `.tar.gz` assets, placed under `folder`. */
export async function readAssetArchive(
  name: string,
  folder: string,
): Promise<[string, Uint8Array][]> {
  const tar = await platform.gunzip(await platform.readAsset(name));
  return parseTar(tar)
    .filter(({ type }) => type === "file")
    .map(({ name, data }) => [join(folder, name), data ?? new Uint8Array()]);
}
