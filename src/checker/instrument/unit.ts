// The tables that one instrumented file hands to the runtime and the host. The layouts are those
// of wasm/checker/abi.h.
import { encodeUtf8 } from "../../base/text.ts";
import { type ApiEntry, isPythonName, PARAMETER_CODES, RESULT_CODES } from "../api-table.ts";
import { SITE_BYTES, type SiteDetails, type UnitInfo, UNITS_SECTION } from "../unit-info.ts";
import type { Place } from "./debug-info.ts";
import type { GlobalVariable } from "./globals.ts";
import { byteArray, escapeBytes } from "./syntax.ts";

const FUNCTION_BYTES = 32;
const FUNCTION_TYPE = "{ ptr, ptr, ptr, [11 x i8], i8, i64 }";
const MAX_SIGNATURE = 10;
const API_HEADER_BYTES = 64;
const API_HANDLER_OFFSET = 48;
const API_FLAGS = { always: 2, quietly: 4, "calls-python": 8, raises: 16, warns: 32, opaque: 64 };
const API_FAILS = 1;
const API_LIBC = 128;

export interface SiteFacts extends SiteDetails {
  /** Tells the variable from others of the same name. */
  variableKey?: string;
  neverStored?: boolean;
}

export function hash32(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0 || 1;
}

const offsetInto = (table: string, bytes: number) =>
  `getelementptr (i8, ptr ${table}, i32 ${bytes})`;

/** Collects sites, functions and constants while a file is rewritten. Methods return operands. */
export class UnitTables {
  readonly info: UnitInfo;
  readonly #siteWords: number[] = [];
  readonly #sharedSites = new Map<string, string>();
  readonly #functions: string[] = [];
  readonly #constants = new Map<string, string>();
  readonly #definitions: string[] = [];

  constructor(id: number) {
    this.info = { id, files: [], functions: [], sites: [] };
  }

  /** A site that no other operand shares. */
  newSite({ file, line, column }: Place, inFunction: number, facts: SiteFacts = {}): string {
    const { files, sites } = this.info;
    const { variableKey, neverStored, ...details } = facts;
    if (!files.includes(file)) files.push(file);
    const place = [files.indexOf(file), line, column, inFunction] as const;
    sites.push(Object.values(details).some(Boolean) ? [...place, details] : [...place]);
    this.#siteWords.push(variableKey ? hash32(`${this.info.id} ${inFunction} ${variableKey}`) : 0);
    this.#siteWords.push(neverStored ? 1 : 0);
    return offsetInto("@cx.sites", (sites.length - 1) * SITE_BYTES);
  }

  /** For a site that is only a place. */
  sharedSite(place: Place, inFunction: number): string {
    const key = `${inFunction} ${place.line} ${place.column}`;
    if (!this.#sharedSites.has(key)) this.#sharedSites.set(key, this.newSite(place, inFunction));
    return this.#sharedSites.get(key)!;
  }

  /** Defines a constant once, from its type and value. */
  constant(value: string, kind: "constant" | "global" = "constant"): string {
    let name = this.#constants.get(value);
    if (!name) {
      this.#constants.set(value, (name = `@cx.data.${this.#constants.size}`));
      this.#definitions.push(`${name} = private ${kind} ${value}, align 4`);
    }
    return name;
  }

  api(entry: ApiEntry): string {
    const bytes = new Uint8Array(API_HEADER_BYTES + entry.name.length + 1);
    let flags =
      (entry.failure === undefined ? 0 : API_FAILS) | (isPythonName(entry.name) ? 0 : API_LIBC);
    for (const [trait, flag] of Object.entries(API_FLAGS))
      if (entry.traits.has(trait)) flags |= flag;
    const parameters = entry.parameters.flatMap(({ kind, nullRule, lengthAt }) => [
      PARAMETER_CODES[kind].charCodeAt(0),
      ["", "?", "!"].indexOf(nullRule) | (lengthAt << 2),
    ]);
    const result = RESULT_CODES[entry.result].charCodeAt(0);
    bytes.set([result, flags, entry.failure ?? 0, entry.parameters.length, ...parameters], 4);
    bytes.set(encodeUtf8(entry.handler), API_HANDLER_OFFSET);
    bytes.set(encodeUtf8(entry.name), API_HEADER_BYTES);
    // The runtime keeps the handler's address in it.
    return this.constant(byteArray(bytes), "global");
  }

  addFunction(name: string, facts: { site?: string; api?: ApiEntry; signature?: string }): string {
    const { site = "null", api, signature = "*" } = facts;
    const short =
      signature.length > MAX_SIGNATURE ? `${signature.slice(0, MAX_SIGNATURE - 1)}*` : signature;
    const fields = `ptr ${site}, ptr ${name}, ptr ${api ? this.api(api) : "null"}, ${byteArray(short, 11)}`;
    this.#functions.push(
      `${FUNCTION_TYPE} { ${fields}, i8 ${name.startsWith("@PyInit_") ? 1 : 0}, i64 0 }`,
    );
    return offsetInto("@cx.functions", (this.#functions.length - 1) * FUNCTION_BYTES);
  }

  /** The tables, and the constructor `@cx.register` that hands them over. */
  emit(globals: (GlobalVariable & { site: string })[]): string[] {
    const array = (type: string, items: string[]) =>
      `[${items.length} x ${type}] ${items.length ? `[${items.join(", ")}]` : "zeroinitializer"}`;
    const globalType = "{ ptr, i32, i32, ptr }";
    const globalRows = globals.map(
      ({ name, size, extent, site }) =>
        `${globalType} { ptr ${name}, i32 ${size}, i32 ${extent}, ptr ${site} }`,
    );
    const sites = byteArray(new Uint8Array(Uint32Array.from(this.#siteWords).buffer));
    const unit = `i32 ${this.info.id | 0}, ptr @cx.sites, ptr @cx.functions, i32 ${this.#functions.length}, ptr @cx.globals, i32 ${globals.length}`;
    const description = escapeBytes(encodeUtf8(`${JSON.stringify(this.info)}\n`));
    return [
      ...this.#definitions,
      `@cx.sites = private global ${sites}, align 8`,
      `@cx.functions = private global ${array(FUNCTION_TYPE, this.#functions)}, align 8`,
      `@cx.globals = private constant ${array(globalType, globalRows)}, align 4`,
      `@cx.unit = private constant { i32, ptr, ptr, i32, ptr, i32 } { ${unit} }, align 4`,
      "define internal void @cx.register() {",
      "  call void @cx_register_unit(ptr @cx.unit)",
      "  ret void",
      "}",
      "!wasm.custom_sections = !{!0}",
      `!0 = !{!"${UNITS_SECTION}", !"${description}"}`,
    ];
  }
}
