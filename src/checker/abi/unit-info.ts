import { decodeUtf8, encodeUtf8 } from "../../base/text.ts";
import { WasmFile, withCustomSection } from "../../base/wasm/module.ts";
import type { Author } from "./enums.ts";

/** The custom section in which a watched module describes its units, one line of JSON each. */
const UNITS_SECTION = "cextant.units";

export interface FunctionInfo {
  name: string;
  /** Whether it has a frame on the runtime's call stack. One that calls nothing does not. */
  framed: boolean;
}

/** What a field is, in the order of the codes of wasm/checker/include/cextant_offsets.h. */
export const FIELD_TYPES = [
  "other",
  "char",
  "short",
  "int",
  "long",
  "long long",
  "float",
  "double",
  "char *",
  "PyObject *",
  "pointer",
  "char[]",
] as const;

/** A row of a PyMemberDef table, with the field that its offset names. */
export interface Member {
  name: string;
  /** The value of its Py_T_ macro. */
  declared: number;
  field: (typeof FIELD_TYPES)[number];
}

export type MemberRow = Member & { file: string; line: number };

/** What a site is, beyond a place. */
export interface SiteDetails {
  /** The function called here. */
  callee?: string;
  /** The variable that the value here is in, or that the site declares. */
  variable?: string;
  /** Where the result goes, if `variable` is what the call steals; "" for no variable. */
  receiver?: string;
  /** The call here can be forced to fail. */
  fallible?: boolean;
  member?: Member;
  /** Missing for the user. */
  author?: Author;
}

export type SiteRow = [
  file: number,
  line: number,
  column: number,
  inFunction: number,
  SiteDetails?,
];

/** The lines, in one file, of the block that has this counter. */
export type BlockRow = [counter: number, inFunction: number, file: number, ...lines: number[]];

/** What a traced build counts: one counter for each block, and two for each comparison. */
export interface Tracing {
  counters: number;
  blocks: BlockRow[];
  /** The values of each switch's cases, by its first counter. */
  cases: Record<number, string[]>;
  /** The short string literals. */
  words: string[];
}

/** What the host needs in order to put words to the sites of one compiled file, or of a part of one. */
export interface UnitInfo {
  id: number;
  files: string[];
  functions: FunctionInfo[];
  sites: SiteRow[];
  tracing?: Tracing;
}

/** None unless the module is a watched build. */
export function unitsOf(module: Uint8Array): UnitInfo[] {
  const section = new WasmFile(module).section(UNITS_SECTION);
  const lines = decodeUtf8(section?.content ?? new Uint8Array()).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line) as UnitInfo);
}

/** The linker joins the sections of all object files. */
export function withUnits(object: Uint8Array, units: UnitInfo[]): Uint8Array {
  const lines = units.map((unit) => `${JSON.stringify(unit)}\n`);
  return withCustomSection(object, UNITS_SECTION, encodeUtf8(lines.join("")));
}
