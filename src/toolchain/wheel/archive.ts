// A wheel as a zip file.
import { messageOf, UsageError } from "../../base/errors.ts";

const MAX_UNPACKED_MEGABYTES = 1024;
const MAX_ENTRIES = 100_000;

export type Entries = Map<string, Uint8Array>;

/** Unpacks in memory. No path of the result leads outside it. */
export async function unzip(
  archive: Uint8Array,
  refuse: (reason: string) => Error,
): Promise<Entries> {
  const { unzipSync } = await import("fflate");
  let [count, total] = [0, 0];
  const filter = (entry: { name: string; size: number; originalSize: number }) => {
    total += Math.max(entry.size, entry.originalSize);
    if (++count > MAX_ENTRIES || total > MAX_UNPACKED_MEGABYTES * 2 ** 20) {
      const limits = `${MAX_UNPACKED_MEGABYTES} MB and ${MAX_ENTRIES} files`;
      throw refuse(`the wheel is damaged or too large; the limits are ${limits}`);
    }
    if (/^[/\\]|^\w:|(?:^|[/\\])\.\.(?:[/\\]|$)/.test(entry.name))
      throw refuse(`the wheel holds a path that leads outside it: ${entry.name}`);
    return !entry.name.endsWith("/");
  };
  try {
    return new Map(Object.entries(unzipSync(archive, { filter })));
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw refuse(`the wheel is damaged, or is no zip file: ${messageOf(error)}`);
  }
}

/** What installing the wheel would put into site-packages. */
export function installedFiles(entries: Entries): Entries {
  const files: Entries = new Map();
  for (const [name, bytes] of entries) {
    const installed = name.replace(/^[^/]+\.data\/(?:pure|plat)lib\//, "");
    if (!/^[^/]+\.data\//.test(installed)) files.set(installed, bytes);
  }
  return files;
}
