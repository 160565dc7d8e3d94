import { isCythonSource } from "../../base/cython.ts";
import type { Extension } from "../../base/extension.ts";
import { decodeUtf8, encodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { GuestMemory } from "../../base/wasm/memory.ts";
import { DETOUR, SITE } from "../abi/layouts.ts";
import type { Location } from "../findings/findings.ts";
import { type SiteDetails, type UnitInfo, unitsOf } from "../abi/unit-info.ts";
import { readField } from "./bindings.ts";

// How far into a macro's arguments a call is looked for.
const MAX_MACRO_LINES = 40;

/** A place in the extension's code, with what the instrumenter knew of it. */
export interface Site extends SiteDetails {
  location: Location;
  /** Tells one function from another of the same name. */
  inFunction: object | undefined;
  framed: boolean;
  /** What happens is in a library, which the call here led to. */
  detour?: { inner: Site; inSetUp: boolean };
}

interface Unit {
  info: UnitInfo;
  modules: string[];
  sites: Map<number, Site>;
}

/** Where a unit lies in the guest's memory. */
export interface Placed {
  /** Of its sites. */
  start: number;
  end: number;
  counters: number;
  unit: Unit;
  module?: string;
}

/** Puts words to the addresses by which the runtime knows sites. */
export class Sites {
  readonly #units = new Map<number, Unit>();
  readonly #detours = new Map<Site, Map<Site, Site>>();
  #loaded: Placed[] = [];

  constructor(
    extensions: readonly Extension[],
    private readonly workspace: Workspace,
    private readonly memory: GuestMemory,
  ) {
    for (const { name, bytes } of extensions) {
      for (const info of unitsOf(bytes)) {
        if (!this.#units.has(info.id))
          this.#units.set(info.id, { info, modules: [], sites: new Map() });
        this.#units.get(info.id)!.modules.push(name);
      }
    }
  }

  isWatched(module: string): boolean {
    return [...this.#units.values()].some(({ modules }) => modules.includes(module));
  }

  /** A unit has been loaded. After a rewind it may lie where another did. */
  place(id: number, start: number, counters: number, module: string | undefined): void {
    const unit = this.#units.get(id);
    if (!unit) return;
    const end = start + unit.info.sites.length * SITE.size;
    this.#loaded = this.#loaded.filter((other) => other.end <= start || other.start >= end);
    this.#loaded.push({ start, end, counters, unit, module });
  }

  get placed(): readonly Placed[] {
    return this.#loaded;
  }

  #loadedAt(address: number) {
    return this.#loaded.find(({ start, end }) => address >= start && address < end);
  }

  /** One file may be linked into several modules; this is the one that the address is in. */
  moduleAt(address: number): string | undefined {
    return (this.#loadedAt(address) ?? this.#loadedAt(this.#detourAt(address)?.own ?? 0))?.module;
  }

  #detourAt(address: number) {
    const { memory } = this;
    const isOne =
      address > 0 &&
      address < memory.bytes.length - DETOUR.size &&
      readField(memory, SITE, address, "author") === "detour";
    if (!isOne) return undefined;
    const [own, inner] = [
      readField(memory, DETOUR, address, "own"),
      readField(memory, DETOUR, address, "inner"),
    ];
    return { own, inner, inSetUp: readField(memory, DETOUR, address, "inSetUp") };
  }

  #inUnit(address: number): Site | undefined {
    const found = this.#loadedAt(address);
    return found && this.#site(found.unit, Math.floor((address - found.start) / SITE.size));
  }

  at(address: number): Site | undefined {
    const site = this.#inUnit(address);
    const detour = site ? undefined : this.#detourAt(address);
    const [own, inner] = detour ? [this.#inUnit(detour.own), this.#inUnit(detour.inner)] : [];
    if (!detour || !own || !inner) return site;
    const known = this.#detours.get(own) ?? new Map<Site, Site>();
    if (!known.has(inner)) known.set(inner, { ...own, detour: { inner, inSetUp: detour.inSetUp } });
    this.#detours.set(own, known);
    return known.get(inner);
  }

  /** Every call of the watched modules that can be forced to fail, loaded or not. */
  fallible(inLibraries: boolean): Site[] {
    const isWanted = (details: SiteDetails = {}) =>
      details.fallible && (inLibraries || details.author !== "library");
    return [...this.#units.values()].flatMap((unit) =>
      unit.info.sites.flatMap((row, index) => (isWanted(row[4]) ? [this.#site(unit, index)] : [])),
    );
  }

  /** The rows of a unit's PyMemberDef tables. */
  members(id: number): Site[] {
    const unit = this.#units.get(id);
    return (
      unit?.info.sites.flatMap((row, index) => (row[4]?.member ? [this.#site(unit, index)] : [])) ??
      []
    );
  }

  lines(file: string): string[] {
    return this.workspace.lines(this.workspace.resolve(file));
  }

  #site(unit: Unit, index: number): Site {
    let site = unit.sites.get(index);
    if (!site) {
      const [fileIndex, line, column, functionIndex, details] = unit.info.sites[index]!;
      const inFunction = unit.info.functions[functionIndex];
      const file = this.workspace.display(this.workspace.resolve(unit.info.files[fileIndex]!));
      const lines = this.lines(file);
      const name =
        column === 0 ? (inFunction?.name ?? details?.variable ?? details?.member?.name) : undefined;
      // The columns of Cython's lines are those of its C.
      const span = isCythonSource(file)
        ? { line }
        : name
          ? declaration(lines, line, name)
          : expression(lines, line, column, details?.callee, twinsBefore(unit.info, index));
      const location = { file, ...span, function: inFunction?.name, source: lines[span.line - 1] };
      site = { ...details, location, inFunction, framed: inFunction?.framed ?? false };
      unit.sites.set(index, site);
    }
    return site;
  }
}

type Span = Pick<Location, "line" | "column" | "length">;

const escaped = (name: string) => name.replace(/\W/g, "\\$&");

/** A function's name on its line; a global, whose line is not recorded, by its first mention. */
function declaration(lines: string[], line: number, name: string): Span {
  const pattern = new RegExp(`(?<!\\w)${escaped(name)}(?!\\w)`);
  const found = line || lines.findIndex((text) => pattern.test(text)) + 1;
  const column = (lines[found - 1] ?? "").search(pattern) + 1;
  return column > 0 ? { line: found, column, length: name.length } : { line: found };
}

/** How many earlier calls of the same function the compiler put at the same place. */
function twinsBefore({ sites }: UnitInfo, index: number): number {
  const [file, line, column, inFunction, details] = sites[index]!;
  const isTwin = (row: (typeof sites)[number]) =>
    row[0] === file &&
    row[1] === line &&
    row[2] === column &&
    row[3] === inFunction &&
    row[4]?.callee === details?.callee;
  return details?.callee ? sites.slice(Math.max(index - 200, 0), index).filter(isTwin).length : 0;
}

/** The index past the parenthesis that closes the call at the start of `text`, if there is one. */
function endOfCall(text: string): number | undefined {
  if (!/^\w+\s*\(/.test(text)) return undefined;
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(
    /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|[()]/g,
  )) {
    if (token === "(") depth++;
    else if (token === ")" && --depth === 0) return index + 1;
  }
  return undefined;
}

/** The compiler puts all of a macro at its name, so a call among its arguments is found by its own. */
function expression(
  lines: string[],
  line: number,
  byteColumn: number,
  callee: string | undefined,
  twins: number,
): Span {
  const first = lines[line - 1];
  if (first === undefined || byteColumn === 0) return { line };
  let start = decodeUtf8(encodeUtf8(first).subarray(0, byteColumn - 1)).length;
  const text = lines.slice(line - 1, line + MAX_MACRO_LINES).join("\n");
  const macro = text.slice(start, start + (endOfCall(text.slice(start)) ?? 0));
  const calls = callee
    ? [...macro.matchAll(new RegExp(`(?<!\\w)${escaped(callee)}\\s*\\(`, "g"))]
    : [];
  // The outermost of nested calls is written first and made last.
  if (calls[0]?.index === 0) calls.push(calls.shift()!);
  start += (calls[twins] ?? calls.at(-1))?.index ?? 0;
  const before = text.slice(0, start).split("\n");
  const rest = text.slice(start).split("\n", 1)[0]!;
  const length = endOfCall(rest) ?? /^(?:return\b[^;]*|\w+|\S)/.exec(rest)?.[0].length;
  return { line: line + before.length - 1, column: before.at(-1)!.length + 1, length };
}
