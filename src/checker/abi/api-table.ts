// The ownership table: wasm/api/*.api. docs/checker.md gives the syntax.
import { readTextAsset } from "../../base/assets.ts";
import { lazyByKey } from "../../base/lazy.ts";
import {
  type API_FLAGS,
  EXTENT,
  type FAILURE_VALUE,
  type NULL_RULE,
  PARAMETER_KIND,
  RESULT_KIND,
} from "./enums.ts";
import type { ValueOf } from "./types.ts";

export interface Parameter {
  kind: ValueOf<typeof PARAMETER_KIND>;
  /** "?" if NULL is valid, "!" if it passes an earlier failure on. */
  nullRule: ValueOf<typeof NULL_RULE>;
  lengthAt: number;
  extent: ValueOf<typeof EXTENT>;
  itemSize: number;
  onFailure: ValueOf<typeof FAILURE_VALUE>;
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
const PARAMETER = /^([-a-z_.]+?)(?::(@0|\w+))?(?:\[(.+)\])?(?:=(0|-1|@0))?([?!]?)$/;
const ITEM_SIZES: Record<string, number> = {
  "@0": 0,
  short: 2,
  int: 4,
  long: 4,
  size: 4,
  pointer: 4,
  wchar: 4,
  ucs4: 4,
  int64: 8,
  complex: 16,
  view: 44,
};
const failureValue = (word: string) => ({ NULL: 0, ENOMEM: 48 })[word] ?? Number(word);
const TRAITS: Record<string, Trait> = {
  always: "fails-always",
  quietly: "fails-quietly",
  throwing: "fails-throwing",
  "calls-python": "calls-python",
  raises: "raises",
  warns: "warns",
  "no-gil": "no-gil",
};

export function opaqueEntry(name: string): ApiEntry {
  return { name, parameters: [], result: "-", traits: new Set(["opaque"]), handler: "" };
}

function parseParameter(text: string): Parameter | undefined {
  const [, kind, item = "1", count = "", onFailure = "", nullRule] = PARAMETER.exec(text) ?? [];
  const extent = count.replace(/^\d+/, "N");
  const itemSize = ITEM_SIZES[item] ?? Number(item);
  const isKnown =
    PARAMETER_KIND.names.some((known) => known === kind) &&
    EXTENT.names.some((known) => known === extent) &&
    !Number.isNaN(itemSize);
  const lengthAt = parseInt(count) || 0;
  return isKnown
    ? ({ kind, nullRule, lengthAt, extent, itemSize, onFailure } as Parameter)
    : undefined;
}

export function parseEntry(line: string): ApiEntry {
  const fail = (): never => {
    throw new Error(`the ownership table has a malformed line: ${line}`);
  };
  const [, name, opaque, list, result, rest] = LINE.exec(line) ?? fail();
  if (opaque) return opaqueEntry(name!);
  const parameters = (list ? list.split(", ") : []).map((text) => parseParameter(text) ?? fail());
  if (!RESULT_KIND.names.some((known) => known === result)) fail();
  const entry = { ...opaqueEntry(name!), parameters, result, traits: new Set() } as ApiEntry;
  const words = rest!.split(" ").filter(Boolean);
  for (let word; (word = words.shift());) {
    if (word === "fails") entry.failure = failureValue(words.shift() ?? "none");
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

export const isPythonName = (name: string): boolean => /^(?:_?Py|Npy)/.test(name);

/** Default: the newest Python's, which has every name. */
export const loadApiTable = (python = "3.14"): Promise<ApiTable> => loadTableOf(python);

const loadTableOf = lazyByKey(async (python: string): Promise<ApiTable> => {
  const names = ["table", ...(python === "3.13" ? [] : ["table-3.14"])];
  const texts = await Promise.all(names.map((name) => readTextAsset(`checker/${name}.api`)));
  return new Map(texts.flatMap((text) => [...parseApiTable(text)]));
});
