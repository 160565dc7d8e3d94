// The tables that a unit, which is an instrumented file or a part of one, hands to the runtime and the host.
import { type ApiEntry, isPythonName } from "../abi/api-table.ts";
import type { RESULT_USE } from "../abi/enums.ts";
import { uint32, type ValueOf } from "../abi/types.ts";
import { API, FUNCTION, GLOBAL, SITE, UNIT } from "../abi/layouts.ts";
import { type SiteDetails, type Tracing, type UnitInfo } from "../abi/unit-info.ts";
import type { Authors } from "./authors.ts";
import type { Place } from "./debug-info.ts";
import { globalName, type GlobalVariable } from "./globals.ts";
import { hookCall, type Initialiser, offsetInto, structConstant } from "./shared.ts";
import { hash32 } from "./syntax.ts";

const MAX_SIGNATURE = FUNCTION.fields.signature.count - 1;

export interface SiteFacts extends SiteDetails {
  /** Tells the variable from others of the same name. */
  variableKey?: string;
  neverStored?: boolean;
  resultUse?: ValueOf<typeof RESULT_USE>;
  tellsApart?: boolean;
}

/** Collects sites, functions and constants while a file is rewritten. Methods return operands. */
export class UnitTables {
  readonly info: UnitInfo;
  readonly #sites: Initialiser<typeof SITE>[] = [];
  readonly #sharedSites = new Map<string, string>();
  readonly #functions: Initialiser<typeof FUNCTION>[] = [];
  readonly #constants = new Map<string, string>();
  readonly #definitions: string[] = [];

  /** `name` stays the same when the file is edited, and `id` does not. */
  constructor(
    id: number,
    private readonly name: string,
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
    const variable = variableKey ? hash32(`${this.name} ${inFunction} ${variableKey}`) : 0;
    this.#sites.push({ variable, neverStored, resultUse, tellsApart, author });
    return offsetInto("@cx.sites", (sites.length - 1) * SITE.size);
  }

  /** Where the global is declared. */
  globalSite({ name, source }: GlobalVariable): string {
    if (!this.#sharedSites.has(name)) {
      const site = this.newSite({ file: source, line: 0, column: 0 }, -1, {
        variable: globalName(name),
      });
      this.#sharedSites.set(name, site);
    }
    return this.#sharedSites.get(name)!;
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

  get #symbol(): string {
    return `@cx.unit.${this.name}`;
  }

  /** They are `hidden` in a part that another registers. */
  emit(globals: GlobalVariable[], linkage: "private" | "hidden"): string[] {
    const globalRows = globals.map((global) => ({
      ...global,
      address: global.name,
      site: this.globalSite(global),
    }));
    const { tracing } = this.info;
    const unit = {
      sites: "@cx.sites",
      functions: "@cx.functions",
      functionCount: this.#functions.length,
      globals: "@cx.globals",
      globalCount: globals.length,
      counters: tracing && "@cx.counters",
    };
    return [
      ...this.#definitions,
      `@cx.counters = private global [${tracing?.counters ?? 0} x i32] zeroinitializer, align 4`,
      `@cx.sites = private global ${structConstant(SITE, this.#sites)}, align 8`,
      `@cx.functions = private global ${structConstant(FUNCTION, this.#functions)}, align 8`,
      `@cx.globals = private constant ${structConstant(GLOBAL, globalRows)}, align 4`,
      `${this.#symbol} = ${linkage} global ${structConstant(UNIT, [unit])}, align 4`,
    ];
  }

  /** The constructor `@cx.register`, which hands over these tables and those of the file's other parts. */
  emitRegistration(others: UnitTables[]): string[] {
    return [
      ...others.map((other) => `${other.#symbol} = external hidden global i8`),
      "define internal void @cx.register() {",
      ...[this, ...others].flatMap((tables) => [
        `  store i32 ${tables.info.id | 0}, ptr ${offsetInto(tables.#symbol, UNIT.offsets.id)}`,
        `  call ${hookCall("registerUnit", { unit: tables.#symbol })}`,
      ]),
      "  ret void",
      "}",
    ];
  }
}
