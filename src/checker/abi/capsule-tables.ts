// The APIs that arrive as a table of functions in a capsule: wasm/tables/*.api.
import { readTextAsset } from "../../base/assets.ts";
import { lazy } from "../../base/lazy.ts";
import { type ApiEntry, parseEntry } from "./api-table.ts";

export interface CapsuleTable {
  /** The variable that points to it. */
  name: string;
  /** A macro by which a source can give that variable another name. */
  renamedBy?: string;
  /** By their places in the table, counted in pointers. */
  slots: Map<number, ApiEntry>;
}

export function parseCapsuleTables(text: string): CapsuleTable[] {
  const tables: CapsuleTable[] = [];
  for (const line of text.split("\n").map((each) => each.replace(/\s*#.*/, "").trim())) {
    const [, name, renamedBy] = /^table (\w+)(?: renamed-by=(\w+))?$/.exec(line) ?? [];
    const [, place, entry = line] = /^(\d+) (.*)/.exec(line) ?? [];
    if (name) tables.push({ name, renamedBy, slots: new Map() });
    else if (line) tables.at(-1)!.slots.set(Number(place), parseEntry(entry));
  }
  return tables;
}

export const loadCapsuleTables = lazy(async () =>
  parseCapsuleTables(await readTextAsset("checker/tables.api")),
);
