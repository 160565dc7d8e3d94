// Turns the compiler's unoptimised output for one file into code that reports to the runtime in
// wasm/checker/. docs/architecture.md says why this is done here and not with macros or the linker.
import type { ApiEntry } from "../abi/api-table.ts";
import type { CapsuleTable } from "../abi/capsule-tables.ts";
import type { MemberRow } from "../abi/unit-info.ts";
import { FunctionAnalysis } from "./analysis.ts";
import { Authors, type Sources } from "./authors.ts";
import { isMiscast, TYPES_MARKER } from "./calls.ts";
import { CastChecks } from "./casts.ts";
import { type FunctionContext, FunctionRewriter } from "./functions.ts";
import { padGlobals } from "./globals.ts";
import { type IrFunction, type IrModule, parseModule } from "./module.ts";
import { RUNTIME_DECLARATIONS } from "./shared.ts";
import { GLOBAL_NAME } from "./syntax.ts";
import { TableUses } from "./tables.ts";
import { newTracing } from "./tracing.ts";
import { hash32, UnitTables } from "./unit.ts";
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

/** "@f.table" and "@_ZL5table" as "table". */
function globalName(symbol: string): string | undefined {
  const name =
    /^@_ZL\d+(\w+)$/.exec(symbol)?.[1] ??
    /^@(?:\w+\.)?((?!_Z|__)[A-Za-z_]\w*)(?:\.\d+)?$/.exec(symbol)?.[1];
  return symbol.startsWith("@.str") ? "a string literal" : name;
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
}

export function instrument(ir: string, surroundings: Surroundings): string {
  const { source, findApi, isSystemFile, isLibrary, isForeign, memberRows, traced } = surroundings;
  const authors = new Authors(surroundings);
  const tableUses = new TableUses(surroundings.capsuleTables);
  const module = parseModule(ir);
  const { functions, types, debug } = module;
  const tables = new UnitTables(hash32(ir), authors, traced ? newTracing(module) : undefined);
  for (const { file, line, ...member } of memberRows)
    tables.newSite({ file, line, column: 0 }, -1, { member });
  const padded = padGlobals(module);
  const globals = new Map(
    [...padded.variables].map(([name, global]) => {
      const site = tables.newSite({ file: source, line: 0, column: 0 }, -1, {
        variable: globalName(name),
      });
      return [name, { ...global, site }];
    }),
  );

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
  const context: FunctionContext = {
    types,
    debug,
    functions,
    globals,
    tables,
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
    casts: new CastChecks(types),
    wrappers: new Wrappers(tables),
    displayNameOf: (callee) => subprograms.get(callee)?.name || callee.slice(1),
    isAddressable: ({ name, header }) =>
      taken.has(name) || !/^define (?:internal|private|linkonce|available_externally)/.test(header),
  };

  const bodies = [...analyses].flatMap(([entry, analysis]) =>
    new FunctionRewriter(entry, analysis, context).rewrite(),
  );
  const declarations = [...functions.values()].filter(
    ({ name, blocks }) => blocks.length === 0 && name !== TYPES_MARKER,
  );
  const lines = declarations.map(({ header }) => header);
  if (!functions.has("@llvm.stacksave.p0")) lines.push("declare ptr @llvm.stacksave.p0()");
  for (const name of taken) {
    if (!functions.has(name)) lines.push(`declare void ${name}(ptr)`);
    if (!functions.get(name)?.blocks.length) tables.addFunction(name, { api: apiOf(name) });
  }
  return [
    module.preamble,
    withConstructor(padded.lines),
    RUNTIME_DECLARATIONS,
    lines,
    bodies,
    context.wrappers.lines,
    tables.emit([...globals.values()]),
  ]
    .flat()
    .join("\n");
}
