// Turns the compiler's unoptimised output for one file into code that reports to the runtime in
// wasm/checker/. docs/architecture.md says why this is done here and not with macros or the linker.
import type { ApiEntry } from "../abi/api-table.ts";
import type { CapsuleTable } from "../abi/capsule-tables.ts";
import type { MemberRow, UnitInfo } from "../abi/unit-info.ts";
import { FunctionAnalysis } from "./analysis.ts";
import { Authors, type Sources } from "./authors.ts";
import { isMiscast, TYPES_MARKER } from "./calls.ts";
import { CastChecks } from "./casts.ts";
import { divide } from "./division.ts";
import { type FunctionContext, FunctionRewriter } from "./functions.ts";
import { padGlobals } from "./globals.ts";
import { type IrFunction, type IrModule, parseModule } from "./module.ts";
import { Separation } from "./separation.ts";
import { RUNTIME_DECLARATIONS } from "./shared.ts";
import { GLOBAL_NAME } from "./syntax.ts";
import { TableUses } from "./tables.ts";
import { newTracing } from "./tracing.ts";
import { UnitTables } from "./unit.ts";
import { Wrappers } from "./wrappers.ts";

// A type inherits these as its tp_free without the extension ever naming them.
const INHERITED_FREES = ["@PyObject_Free", "@PyObject_GC_Del"];

/** The functions that are mentioned other than by being called. */
function addressTaken(module: IrModule, analyses: Map<IrFunction, FunctionAnalysis>): Set<string> {
  const mentions = (text: string) => text.replace(/c"[^"]*"/g, "").match(GLOBAL_NAME) ?? [];
  const names = module.globals
    .filter((line) => !/^\S+ = [\w ]*\balias /.test(line))
    .flatMap(mentions);
  for (const [{ blocks }, { calls }] of analyses) {
    for (const instruction of blocks.flatMap((block) => block.instructions)) {
      const call = calls.get(instruction);
      const found = instruction.rest.includes("@") ? mentions(instruction.rest) : [];
      const isPlainCall =
        call?.callee.startsWith("@") &&
        !call.pointer &&
        !isMiscast(call, module.functions.get(call.callee));
      names.push(...(isPlainCall ? found.slice(1) : found));
      if (call?.callee.startsWith("%")) names.push(...INHERITED_FREES);
    }
  }
  return new Set(
    names.filter((name) => module.functions.has(name) || INHERITED_FREES.includes(name)),
  );
}

/** By name, with those that instrumented code adds. */
function declarations({ functions }: IrModule, taken: Set<string>): Map<string, string> {
  const declared = new Map([["@llvm.stacksave.p0", "declare ptr @llvm.stacksave.p0()"]]);
  for (const name of taken)
    if (!functions.has(name)) declared.set(name, `declare void ${name}(ptr)`);
  for (const { name, blocks, header } of functions.values())
    if (blocks.length === 0 && name !== TYPES_MARKER) declared.set(name, header);
  return declared;
}

function withConstructor(globals: string[]): string[] {
  const row = "{ i32, ptr, ptr } { i32 1, ptr @cx.register, ptr null }";
  const existing = globals.find((line) => line.startsWith("@llvm.global_ctors "));
  const [, count = 0, rows] = /\[(\d+) x [^\]]*\] \[(.*)\]/.exec(existing ?? "") ?? [];
  const all = `[${Number(count) + 1} x { i32, ptr, ptr }] [${rows ? `${row}, ${rows}` : row}]`;
  return [
    ...globals.filter((line) => line !== existing),
    `@llvm.global_ctors = appending global ${all}`,
  ];
}

export interface Surroundings extends Sources {
  /** Names the file. */
  source: string;
  /** A function's line of the ownership table. */
  findApi(name: string): ApiEntry | undefined;
  /** Whether it is a header of Python's or the C library's, whose code acts for the user's line. */
  isSystemFile(file: string): boolean;
  memberRows: MemberRow[];
  /** By the names that their variables have in this file. */
  capsuleTables: ReadonlyMap<string, CapsuleTable>;
  /** Whether the function is Pyodide's, so that what it writes is not seen. */
  isForeign(name: string): boolean;
  /** Also counts the blocks that run, and shows what is compared. */
  traced: boolean;
  /** Tells this text of the file from any other. */
  id: number;
  /** Tells the file from the others of a build, whatever its text. */
  tag: string;
  /** Whether the file may be assembled in parts, between which nothing is inlined. */
  isDivisible: boolean;
}

export interface Instrumented {
  /** The LLVM assembly of the first part, which has to carry `units`. */
  first: string;
  units: UnitInfo[];
}

/** Yields the other parts of a large file, each as soon as it can be assembled. */
export function* instrument(
  ir: string,
  surroundings: Surroundings,
): Generator<string, Instrumented> {
  const { source, findApi, isSystemFile, isLibrary, isForeign, id, tag } = surroundings;
  const authors = new Authors(surroundings);
  const tableUses = new TableUses(surroundings.capsuleTables);
  const module = parseModule(ir);
  const { functions, types, debug } = module;
  const { lines: globalLines, variables: globals } = padGlobals(module, source);

  const subprograms = new Map(
    [...functions].map(([name, entry]) => [name, debug.subprogram(entry.subprogram)]),
  );
  const inlineNameOf = (callee: string) => {
    const subprogram = subprograms.get(callee);
    return subprogram && isSystemFile(subprogram.place.file) && /^_?Py/.test(subprogram.name)
      ? subprogram.name
      : undefined;
  };
  const apiOf = (callee: string) => {
    if (!callee.startsWith("@")) return undefined;
    if (tableUses.entryOf(callee)) return tableUses.entryOf(callee);
    const name = functions.get(callee)?.blocks.length ? inlineNameOf(callee) : callee.slice(1);
    // A header's inline function has a body to watch; only those with a handler are taken whole.
    const entry = name === undefined ? undefined : findApi(name);
    return name === callee.slice(1) && !functions.get(callee)?.blocks.length
      ? entry
      : entry?.handler
        ? entry
        : undefined;
  };
  const defined = [...functions.values()].filter(({ blocks }) => blocks.length > 0);
  const analyses = new Map(
    defined.map((entry) => [
      entry,
      new FunctionAnalysis(entry, { types, globals, apiOf, tableUses }),
    ]),
  );
  const taken = addressTaken(module, analyses);
  const context: Omit<FunctionContext, "tables" | "casts" | "wrappers"> = {
    types,
    debug,
    functions,
    globals,
    source,
    isSystemFile,
    isLibrary,
    hasLibraryCode: [...subprograms.values()].some(
      (each) => each && !isSystemFile(each.place.file) && isLibrary(each.place.file),
    ),
    authors,
    tableUses,
    isForeign,
    apiOf,
    inlineNameOf,
    displayNameOf: (callee) => subprograms.get(callee)?.name || callee.slice(1),
    isAddressable: ({ name, header }) =>
      taken.has(name) || !/^define (?:internal|private|linkonce|available_externally)/.test(header),
  };

  const rewrite = (members: IrFunction[], index: number) => {
    const literals = index === 0 ? module.globals : [];
    const tracing = surroundings.traced ? newTracing(literals) : undefined;
    const tables = new UnitTables((id + index) >>> 0, `${tag}.${index}`, authors, tracing);
    const wrappers = new Wrappers(tables);
    const own = { ...context, tables, wrappers, casts: new CastChecks(types) };
    const bodies = members.flatMap((each) =>
      new FunctionRewriter(each, analyses.get(each)!, own).rewrite(),
    );
    return { tables, code: [...RUNTIME_DECLARATIONS, ...bodies, ...wrappers.lines] };
  };
  const [firstMembers = [], ...otherMembers] = surroundings.isDivisible
    ? divide(module, defined)
    : [defined];
  const first = rewrite(firstMembers, 0);
  const declared = declarations(module, taken);
  const variables = withConstructor(globalLines);
  let separation: Separation | undefined;
  const others: UnitTables[] = [];
  for (const members of otherMembers) {
    const { tables, code } = rewrite(members, others.length + 1);
    others.push(tables);
    separation ??= new Separation(module, variables, declared, tag);
    yield separation.part(members, [...code, ...tables.emit([], "hidden")]);
  }

  for (const name of taken)
    if (declared.has(name)) first.tables.addFunction(name, { api: apiOf(name) });
  for (const { file, line, ...member } of surroundings.memberRows)
    first.tables.newSite({ file, line, column: 0 }, -1, { member });
  const firstLines = [
    ...variables,
    ...first.code,
    ...first.tables.emit([...globals.values()], "private"),
    ...first.tables.emitRegistration(others),
  ];
  return {
    first:
      separation?.remainder(firstMembers, firstLines) ??
      [...module.preamble, ...declared.values(), ...firstLines].join("\n"),
    units: [first.tables, ...others].map(({ info }) => info),
  };
}
