// RECORD, the list of a wheel's files: one CSV row of path, digest and size for each.
import { hashOf } from "../../base/cache.ts";

export function digestOf(bytes: Uint8Array): string {
  const binary = hashOf(bytes).replace(/../g, (pair) => String.fromCharCode(parseInt(pair, 16)));
  return `sha256=${btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export function formatRecord(files: Map<string, Uint8Array>, ownPath: string): string {
  const quoted = (path: string) => (/[",\n]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path);
  const rows = [...files].map(([path, bytes]) => [quoted(path), digestOf(bytes), bytes.length]);
  return [...rows, [quoted(ownPath), "", ""]].map((row) => `${row.join(",")}\n`).join("");
}

/** The digest of each file, which may be empty. */
export function parseRecord(text: string): Map<string, string> {
  const rows = [...text.matchAll(/^(?:"(.*)"|(.*)),((?:\w+=[\w-]+)?)=*,\d*\r?$/gm)];
  return new Map(rows.map((row) => [row[1]?.replaceAll('""', '"') ?? row[2]!, row[3]!]));
}
