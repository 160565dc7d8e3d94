// Rejects files that import each other in a circle. Imports of types, and late ones, count too.
// Usage: node scripts/circles.js [PACKAGE_FOLDER]
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";

/** @typedef {Map<string, string[]>} Graph Each file, with the files that it imports. */

process.chdir(process.argv[2] ?? ".");
const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const sources = readdirSync("src", { recursive: true, encoding: "utf8" })
  .map((name) => `src/${name.replaceAll("\\", "/")}`)
  .sort();
const scripts = sources.filter((file) => /\.[jt]s$/.test(file));
const pythons = sources.filter((file) => file.endsWith(".py"));

/** @type {(target: string | object | undefined) => string[]} */
const underEveryCondition = (target = {}) =>
  typeof target === "string" ? [target] : Object.values(target).flatMap(underEveryCondition);

/** @type {(file: string) => string} */
const stemOf = (file) => file.replace(/(?:\.d)?\.[jt]s(?:\?.*)?$|(?:\/__init__)?\.py$/, "");

/** @type {(file: string, text: string) => string[]} */
function scriptImports(file, text) {
  const stems = ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName }) => {
    if (fileName.startsWith(".")) return stemOf(posix.join(posix.dirname(file), fileName));
    // "#platform" and the package's own name lead to what is built from src/.
    const target =
      manifest.imports?.[fileName] ?? manifest.exports?.[fileName.replace(manifest.name, ".")];
    return underEveryCondition(target).map((path) => stemOf(path.replace("./dist/", "src/")));
  });
  return scripts.filter((other) => stems.includes(stemOf(other)));
}

// The formatter gives each statement a line of its own.
const PYTHON_IMPORT = /^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)/gm;
const PYTHON_IMPORT_CALL = /\b(?:__import__|import_module)\(\s*["']([\w.]+)["']/g;

/** @type {(file: string, text: string) => string[]} */
function pythonImports(file, text) {
  const stated = [...text.matchAll(PYTHON_IMPORT)].flatMap(([, from, list]) => {
    const names = list.replace(/#.*|\bas +\w+/g, "").match(/[\w.]+/g) ?? [];
    // What is taken from a package may be a module.
    return from ? [from, ...names.map((name) => from.replace(/(?<=\w)$/, ".") + name)] : names;
  });
  const called = [...text.matchAll(PYTHON_IMPORT_CALL)].map(([, name]) => name);
  return [...stated, ...called].flatMap((name) => {
    const path = name.replace(/^\.+/, "").replaceAll(".", "/");
    const relative = posix.join(file, "../".repeat(name.length - path.length), path || ".");
    // Any of the folders may be on sys.path.
    return pythons.filter((other) =>
      name.startsWith(".") ? stemOf(other) === relative : stemOf(other).endsWith(`/${path}`),
    );
  });
}

/**
 * The groups in which every file leads to every other, each with the imports that stay inside it.
 * @type {(graph: Graph) => Graph[]}
 */
function circlesIn(graph) {
  const files = [...graph.keys()];
  const reach = new Map(files.map((file) => [file, new Set([file])]));
  for (const reached of reach.values()) {
    for (const file of reached) graph.get(file)?.forEach((next) => reached.add(next));
  }
  return files.flatMap((file) => {
    const group = files.filter(
      (other) => reach.get(file)?.has(other) && reach.get(other)?.has(file),
    );
    if (group[0] !== file) return [];
    return new Map(
      group.map((from) => [from, group.filter((to) => graph.get(from)?.includes(to))]),
    );
  });
}

// Two TypeScript files may name each other's types, as a handle and what it takes have to.
const LANGUAGES = [
  { files: scripts, importsOf: scriptImports, largestGroup: 2 },
  { files: pythons, importsOf: pythonImports, largestGroup: 1 },
];
for (const { files, importsOf, largestGroup } of LANGUAGES) {
  const graph = new Map(files.map((file) => [file, importsOf(file, readFileSync(file, "utf8"))]));
  for (const circle of circlesIn(graph).filter(({ size }) => size > largestGroup)) {
    console.error(
      `${circle.size} files import each other in a circle; move what they share below them:`,
    );
    for (const [file, imports] of circle) console.error(`  ${file} imports ${imports.join(", ")}`);
    process.exitCode = 1;
  }
}
