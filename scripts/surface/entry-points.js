// What each entry point of a built package exports, read from its declarations.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";
import { TypeWriter } from "./type-writer.js";

/** @type {(checker: ts.TypeChecker, symbol: ts.Symbol) => ts.Symbol} */
const targetOf = (checker, symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/**
 * A class that is exported with `export type` cannot be made, nor used with `instanceof`.
 * @type {(checker: ts.TypeChecker, symbol: ts.Symbol) => boolean}
 */
function isValue(checker, symbol) {
  if (!(symbol.flags & ts.SymbolFlags.Alias)) return Boolean(symbol.flags & ts.SymbolFlags.Value);
  if (symbol.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration)) return false;
  const next = checker.getImmediateAliasedSymbol(symbol);
  return next !== undefined && isValue(checker, next);
}

/** @type {(checker: ts.TypeChecker, file: ts.SourceFile) => ts.Symbol[]} */
function exportsOf(checker, file) {
  const module = checker.getSymbolAtLocation(file);
  return module ? checker.getExportsOfModule(module) : [];
}

/**
 * What `declare module` blocks add to modules that are not the package's.
 * @type {(checker: ts.TypeChecker, file: ts.SourceFile, writer: TypeWriter) => void}
 */
function writeAugmentations(checker, file, writer) {
  for (const { name, body } of file.statements.filter(ts.isModuleDeclaration)) {
    for (const statement of body && ts.isModuleBlock(body) ? body.statements : []) {
      if (ts.isExportAssignment(statement)) {
        writer.value(`"${name.text}".default`, checker.getTypeAtLocation(statement.expression));
      } else if (ts.isInterfaceDeclaration(statement)) {
        for (const member of statement.members) {
          const path = `"${name.text}".${statement.name.text}.${member.name?.getText()}`;
          writer.value(path, checker.getTypeAtLocation(member));
        }
      }
    }
  }
}

/** @type {(root: string) => import("./record.js").Surface} */
export function entryPointsOf(root) {
  const manifest = JSON.parse(readFileSync(resolve(root, "package.json"), "utf8"));
  const entries = Object.entries(manifest.exports).map(([subpath, { types }]) => ({
    specifier: manifest.name + subpath.slice(1),
    path: types && resolve(root, types),
  }));
  const program = ts.createProgram(
    entries.flatMap(({ path }) => path ?? []),
    { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext, types: [] },
  );
  const checker = program.getTypeChecker();
  const typed = entries.flatMap(({ specifier, path }) => {
    const file = path && program.getSourceFile(path);
    return file ? { specifier, file, symbols: exportsOf(checker, file) } : [];
  });

  /** @type {Map<ts.Type, string>} */
  const names = new Map();
  for (const symbol of typed.flatMap(({ symbols }) => symbols)) {
    const target = targetOf(checker, symbol);
    if (target.flags & ts.SymbolFlags.Type)
      names.set(checker.getDeclaredTypeOfSymbol(target), symbol.name);
  }

  const surface = new Map([
    [
      "package",
      [
        ...entries.map(({ specifier }) => `entry point ${specifier}`),
        ...Object.keys(manifest.bin).map((name) => `program ${name}`),
      ],
    ],
  ]);
  for (const { specifier, file, symbols } of typed) {
    const writer = new TypeWriter(checker, names);
    for (const symbol of symbols) {
      const target = targetOf(checker, symbol);
      if (target.flags & ts.SymbolFlags.Type)
        writer.definition(symbol.name, checker.getDeclaredTypeOfSymbol(target));
      if (!isValue(checker, symbol)) continue;
      const type = checker.getTypeOfSymbol(target);
      if (target.flags & ts.SymbolFlags.Class) writer.constructors(symbol.name, type);
      else writer.value(symbol.name, type);
    }
    writeAugmentations(checker, file, writer);
    surface.set(`import "${specifier}"`, writer.lines);
  }
  return surface;
}
