// The ownership table: wasm/api/*.api. docs/checker.md gives the syntax.
import { readTextAsset } from "../base/assets.ts";
import { lazy } from "../base/lazy.ts";

/** Each kind of parameter, with its letter in wasm/checker/abi.h. */
export const PARAMETER_CODES = {
  "-": "-",
  obj: "o",
  steal: "s",
  "steal-ok": "S",
  "out-new": "n",
  "out-new-ok": "N",
  "out-borrowed": "b",
  replace: "r",
  str: "c",
  peek: "C",
  in: "<",
  out: ">",
  argv: "a",
  keep: "k",
  "view-fill": "v",
  "view-release": "V",
  parse: "P",
  keywords: "K",
  build: "B",
  text: "T",
  printf: "F",
  "...": ".",
  va_list: "L",
  "objs...": "O",
  "counted-objs...": "#",
  "out-objs...": "U",
  method: "m",
  methods: "M",
  getset: "g",
  spec: "p",
  moduledef: "d",
  type: "t",
  destructor: "D",
} as const;

export const RESULT_CODES = {
  "-": "-",
  new: "n",
  borrowed: "b",
  "block:mem": "m",
  "block:raw": "-",
} as const;

export interface Parameter {
  kind: keyof typeof PARAMETER_CODES;
  /** "?" if NULL is valid, "!" if it passes an earlier failure on. */
  nullRule: "" | "?" | "!";
  lengthAt: number;
}

export interface ApiEntry {
  name: string;
  parameters: Parameter[];
  result: keyof typeof RESULT_CODES;
  /** What it returns when it fails, if a failure can be forced. */
  failure?: number;
  /** "always", "quietly", "calls-python", "raises", "warns" and "opaque". */
  traits: Set<string>;
  handler: string;
}

export type ApiTable = ReadonlyMap<string, ApiEntry>;

const LINE = /^(\w+)(?: (opaque)|\((.*)\) -> (\S+)(.*))$/;
const PARAMETER = /^([-a-z_.]+?)(?:\[(\d+)\])?([?!]?)$/;
const TRAITS = ["always", "quietly", "calls-python", "raises", "warns"];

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
    if (!(kind! in PARAMETER_CODES)) fail();
    return { kind, nullRule, lengthAt: Number(lengthAt ?? 0) } as Parameter;
  });
  if (!(result! in RESULT_CODES)) fail();
  const entry = { ...opaqueEntry(name!), parameters, result, traits: new Set() } as ApiEntry;
  const words = rest!.split(" ").filter(Boolean);
  for (let word; (word = words.shift());) {
    if (word === "fails") entry.failure = Number(words.shift()?.replace("NULL", "0"));
    else if (word.startsWith("handler=")) entry.handler = word.slice("handler=".length);
    else entry.traits.add(TRAITS.includes(word) ? word : fail());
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
