// Compiles each file of the runtime alone, so that what it includes and calls can be seen.
import { posix } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readAssetArchive } from "../../dist/base/archive.js";
import { SYSROOT } from "../../dist/base/extension.js";
import { MemoryFiles } from "../../dist/base/files.js";
import { BundledBackend } from "../../dist/toolchain/backends/bundled.js";
import { layerOf } from "../../scripts/wiring.js";

const FOLDER = "/runtime";
const decode = (bytes?: Uint8Array) => new TextDecoder().decode(bytes);
const names = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].map(([, name]) => name);
/** A header and its source are one unit. */
const unitOf = (path: string) => path.replace(/\.[ch]$/, "");

let archive: [string, Uint8Array][];
let written: Map<string, string>;
/** What each unit includes, calls or reads of the others. */
const uses = new Map<string, Set<string>>();

async function compile(path: string, ...added: [string, string][]) {
  const more = added.map(([name, text]) => [`${FOLDER}/${name}`, new TextEncoder().encode(text)]);
  const backend = new BundledBackend(new MemoryFiles([...archive, ...more]));
  const headers = ["-iquote", FOLDER, "-isystem", `${SYSROOT}/include/python3.13`];
  const flags = [...headers, "-DNDEBUG", "-emit-llvm", "-S", "-Xclang", "-disable-llvm-passes"];
  return backend.compile({ source: `${FOLDER}/${path}`, language: "c", flags });
}

beforeAll(async () => {
  archive = await readAssetArchive("checker/sources.tar.gz", FOLDER);
  written = new Map(
    archive
      .map(([path, bytes]) => [posix.relative(FOLDER, path), decode(bytes)] as const)
      .filter(([path]) => !/^include\/|generated/.test(path)),
  );
  const homes = new Map<string, string>();
  const needs = new Map<string, string[]>();
  for (const path of [...written.keys()].filter((path) => path.endsWith(".c"))) {
    const { output, log } = await compile(path);
    expect(output, log).toBeDefined();
    const ir = decode(output);
    const defined = [
      ...names(ir, /^define (?!internal).*?@(\w+)\(/gm),
      ...names(ir, /^@(\w+) = (?!external|internal|private)/gm),
    ];
    for (const symbol of defined) homes.set(symbol, unitOf(path));
    needs.set(path, [...names(ir, /^declare .*?@(\w+)\(/gm), ...names(ir, /^@(\w+) = external/gm)]);
  }
  for (const [path, text] of written) {
    const included = names(text, /^#include "(.*)"/gm).filter((name) => written.has(name));
    const called = (needs.get(path) ?? []).flatMap((symbol) => homes.get(symbol) ?? []);
    const used = [...(uses.get(unitOf(path)) ?? []), ...included.map(unitOf), ...called];
    uses.set(unitOf(path), new Set(used.filter((unit) => unit !== unitOf(path))));
  }
});

test("every file is in a layer, and at most three are at the top", () => {
  expect([...written.keys()].filter((path) => layerOf(path) < 0)).toEqual([]);
  expect([...written.keys()].filter((path) => !path.includes("/")).length).toBeLessThanOrEqual(3);
});

test("includes and calls run from higher layers to lower ones, and never between rules", () => {
  // Only a call shows this one: its header is the generated one.
  expect(uses.get("calls/handlers/strings")).toContain("references/stores");
  const wrong = [...uses].flatMap(([unit, used]) =>
    [...used]
      .filter((other) => layerOf(other) > layerOf(unit) || other.startsWith("rules/"))
      .map((other) => `${unit} uses ${other}`),
  );
  expect(wrong).toEqual([]);
});

test("no files use each other in a circle", () => {
  const left = new Map(uses);
  const isLeaf = (unit: string) => ![...left.get(unit)!].some((other) => left.has(other));
  for (let leaf; (leaf = [...left.keys()].find(isLeaf));) left.delete(leaf);
  expect([...left.keys()]).toEqual([]);
});

test.for([
  ["missing", ".allocated_at = block->allocated_at,", "", /missing or unknown/],
  ["misnamed", ".offset = bad", ".place = bad", /does not refer to any field/],
  ["repeated", ".allocated_at = block->allocated_at,", ".site = site,", /overrides/],
  ["mistyped", ".freed_at = block->freed_at", ".freed_at = block", /incompatible pointer/],
] as const)("a report with a $0 field does not compile", async ([, from, to, message]) => {
  const source = written.get("memory/access.c")!.replace(from, to);
  const { output, log } = await compile("changed.c", ["changed.c", source]);
  expect([output, log]).toEqual([undefined, expect.stringMatching(message)]);
});
