// The tables that one instrumented file hands to the runtime and the host.
import { encodeUtf8 } from "../../base/text.ts";
import { type ApiEntry, isPythonName } from "../abi/api-table.ts";
import type { RESULT_USE } from "../abi/enums.ts";
import { uint32, type ValueOf } from "../abi/types.ts";
import { API, FUNCTION, GLOBAL, SITE, UNIT } from "../abi/layouts.ts";
import { type SiteDetails, type Tracing, type UnitInfo, UNITS_SECTION } from "../abi/unit-info.ts";
import type { Authors } from "./authors.ts";
import type { Place } from "./debug-info.ts";
import type { GlobalVariable } from "./globals.ts";
import { hookCall, type Initialiser, structConstant } from "./shared.ts";
import { escapeBytes } from "./syntax.ts";

const MAX_SIGNATURE = FUNCTION.fields.signature.count - 1;

export interface SiteFacts extends SiteDetails {
  /** Tells the variable from others of the same name. */
  variableKey?: string;
  neverStored?: boolean;
  resultUse?: ValueOf<typeof RESULT_USE>;
  tellsApart?: boolean;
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
  readonly #sites: Initialiser<typeof SITE>[] = [];
  readonly #sharedSites = new Map<string, string>();
  readonly #functions: Initialiser<typeof FUNCTION>[] = [];
  readonly #constants = new Map<string, string>();
  readonly #definitions: string[] = [];

  constructor(
    id: number,
    private readonly authors: Authors,
    tracing?: Tracing,
  ) {
    this.info = { id, files: [], functions: [], sites: [], tracing };
  }

  fileIndex(file: string): number {
    const { files } = this.info;
    return files.includes(file) ? files.indexOf(file) : files.push(file) - 1;
  }

  counter(index: number): string {
    return offsetInto("@cx.counters", index * uint32.size);
  }

  /** A site that no other operand shares. */
  newSite(at: Place, inFunction: number, facts: SiteFacts = {}): string {
    const { sites } = this.info;
    const { file, line, column } = at;
    const { variableKey, neverStored, resultUse, tellsApart, ...details } = facts;
    const author = this.authors.of(at, facts.callee);
    if (author !== "user") details.author = author;
    const place = [this.fileIndex(file), line, column, inFunction] as const;
    sites.push(Object.values(details).some(Boolean) ? [...place, details] : [...place]);
    const variable = variableKey ? hash32(`${this.info.id} ${inFunction} ${variableKey}`) : 0;
    this.#sites.push({ variable, neverStored, resultUse, tellsApart, author });
    return offsetInto("@cx.sites", (sites.length - 1) * SITE.size);
  }

  /** For a site that is only a place. */
  sharedSite(place: Place, inFunction: number): string {
    const key = `${inFunction} ${place.file} ${place.line} ${place.column}`;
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

  api({ name, result, traits, failure, parameters, handler }: ApiEntry): string {
    const flags = [...traits];
    if (failure !== undefined) flags.push("fails");
    if (!isPythonName(name)) flags.push("libc");
    const count = parameters.length;
    const row = { name, result, flags, failure, count, parameters, handlerName: handler };
    // The runtime keeps the handler's address in it.
    return this.constant(structConstant(API, [row]), "global");
  }

  addFunction(name: string, facts: { site?: string; api?: ApiEntry; signature?: string }): string {
    const { site, api, signature = "*" } = facts;
    const short =
      signature.length > MAX_SIGNATURE ? `${signature.slice(0, MAX_SIGNATURE - 1)}*` : signature;
    this.#functions.push({
      site,
      address: name,
      api: api && this.api(api),
      signature: short,
      isModuleInit: name.startsWith("@PyInit_"),
    });
    return offsetInto("@cx.functions", (this.#functions.length - 1) * FUNCTION.size);
  }

  /** The tables, and the constructor `@cx.register` that hands them over. */
  emit(globals: (GlobalVariable & { site: string })[]): string[] {
    const globalRows = globals.map(({ name, size, extent, site }) => ({
      address: name,
      size,
      extent,
      site,
    }));
    const { tracing } = this.info;
    const unit = {
      id: this.info.id,
      sites: "@cx.sites",
      functions: "@cx.functions",
      functionCount: this.#functions.length,
      globals: "@cx.globals",
      globalCount: globals.length,
      counters: tracing && "@cx.counters",
    };
    const description = escapeBytes(encodeUtf8(`${JSON.stringify(this.info)}\n`));
    return [
      ...this.#definitions,
      `@cx.counters = private global [${tracing?.counters ?? 0} x i32] zeroinitializer, align 4`,
      `@cx.sites = private global ${structConstant(SITE, this.#sites)}, align 8`,
      `@cx.functions = private global ${structConstant(FUNCTION, this.#functions)}, align 8`,
      `@cx.globals = private constant ${structConstant(GLOBAL, globalRows)}, align 4`,
      `@cx.unit = private constant ${structConstant(UNIT, [unit])}, align 4`,
      "define internal void @cx.register() {",
      `  call ${hookCall("registerUnit", { unit: "@cx.unit" })}`,
      "  ret void",
      "}",
      "!wasm.custom_sections = !{!0}",
      `!0 = !{!"${UNITS_SECTION}", !"${description}"}`,
    ];
  }
}
