// The ownership table: wasm/api/*.api. docs/checker.md gives the syntax.
import { readTextAsset } from "../../base/assets.ts";
import { lazy } from "../../base/lazy.ts";
import { type API_FLAGS, type NULL_RULE, PARAMETER_KIND, RESULT_KIND } from "./enums.ts";
import type { ValueOf } from "./types.ts";

export interface Parameter {
  kind: ValueOf<typeof PARAMETER_KIND>;
  /** "?" if NULL is valid, "!" if it passes an earlier failure on. */
  nullRule: ValueOf<typeof NULL_RULE>;
  lengthAt: number;
}

type Trait = ValueOf<typeof API_FLAGS>[number];

export interface ApiEntry {
  name: string;
  parameters: Parameter[];
  result: ValueOf<typeof RESULT_KIND>;
  /** What it returns when it fails, if a failure can be forced. */
  failure?: number;
  traits: Set<Trait>;
  handler: string;
}

export type ApiTable = ReadonlyMap<string, ApiEntry>;

const LINE = /^(\w+)(?: (opaque)|\((.*)\) -> (\S+)(.*))$/;
const PARAMETER = /^([-a-z_.]+?)(?:\[(\d+)\])?([?!]?)$/;
const TRAITS: Record<string, Trait> = {
  always: "fails-always",
  quietly: "fails-quietly",
  "calls-python": "calls-python",
  raises: "raises",
  warns: "warns",
  "no-gil": "no-gil",
};

export function opaqueEntry(name: string): ApiEntry {
  return { name, parameters: [], result: "-", traits: new Set(["opaque"]), handler: "" };
}

function parseEntry(line: string): ApiEntry {
  const fail = (): never => {
    throw new Error(`the ownership table has a malformed line: ${line}`);
  };
  const [, name, opaque, list, result, rest] = LINE.exec(line) ?? fail();
  if (opaque) return opaqueEntry(name!);
  const parameters = (list ? list.split(", ") : []).map((text) => {
    const [, kind, lengthAt, nullRule] = PARAMETER.exec(text) ?? fail();
    if (!PARAMETER_KIND.names.some((known) => known === kind)) fail();
    return { kind, nullRule, lengthAt: Number(lengthAt ?? 0) } as Parameter;
  });
  if (!RESULT_KIND.names.some((known) => known === result)) fail();
  const entry = { ...opaqueEntry(name!), parameters, result, traits: new Set() } as ApiEntry;
  const words = rest!.split(" ").filter(Boolean);
  for (let word; (word = words.shift());) {
    if (word === "fails") entry.failure = Number(words.shift()?.replace("NULL", "0"));
    else if (word.startsWith("handler=")) entry.handler = word.slice("handler=".length);
    else entry.traits.add(TRAITS[word] ?? fail());
  }
  return Number.isNaN(entry.failure) ? fail() : entry;
}

export function parseApiTable(text: string): ApiTable {
  const table = new Map<string, ApiEntry>();
  for (const line of text.split("\n").map((line) => line.replace(/\s*#.*/, "").trim())) {
    if (!line) continue;
    const entry = parseEntry(line);
    if (table.has(entry.name)) throw new Error(`the ownership table has ${entry.name} twice`);
    table.set(entry.name, entry);
  }
  return table;
}

export const isPythonName = (name: string): boolean => /^_?Py/.test(name);

export const loadApiTable = lazy(async () =>
  parseApiTable(await readTextAsset("checker/table.api")),
);
