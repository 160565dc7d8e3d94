import { build } from "cextant";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { UsageError } from "../../src/base/errors.ts";
import { ByteReader, MalformedError, unsignedBytes } from "../../src/base/wasm/bytes.ts";
import { readLineRanges } from "../../src/base/wasm/debug-lines.ts";
import { SECTION, WasmFile, writeWasm } from "../../src/base/wasm/module.ts";
import { parseDependencyFile } from "../../src/toolchain/backends/native.ts";
import { parseConfig } from "../../src/toolchain/project/config.ts";
import { portableFlags } from "../../src/toolchain/project/native-flags.ts";
import { definedFunctions, neededLibraries, weakImports } from "../../src/toolchain/symbols.ts";
import { normalizeVersion } from "../../src/toolchain/wheel/metadata.ts";
import { mutationsOf, RUNS } from "./fuzzing.ts";
import { fixture, FIXTURES } from "./support.ts";

/** The result, or nothing if the parser refused in the one way that it may. */
function unlessRefused<T>(refusal: new () => Error, parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    expect(error).toBeInstanceOf(refusal);
    return undefined;
  }
}

let bytes: Uint8Array<ArrayBuffer>;
beforeAll(async () => {
  bytes = (await build({ cwd: FIXTURES, sources: ["jumps.c"] }))[0]!.bytes.slice();
});

describe("WebAssembly", () => {
  test("imports and exports agree with the engine's, also once rewritten", () => {
    const file = new WasmFile(bytes);
    const module = new WebAssembly.Module(writeWasm(file.sections));
    expect(file.imports()).toMatchObject(WebAssembly.Module.imports(module));
    expect(file.exports()).toMatchObject(WebAssembly.Module.exports(module));
  });

  test("numbers are read as they were written", () => {
    const property = fc.property(fc.maxSafeNat(), (value) => {
      expect(new ByteReader(Uint8Array.from(unsignedBytes(value))).unsigned()).toBe(value);
    });
    fc.assert(property, RUNS);
  });

  test("a damaged file is read or refused", () => {
    const asObject = (section: Uint8Array) =>
      writeWasm([{ id: 0, name: "linking", content: section }]);
    const property = fc.property(mutationsOf(bytes), fc.uint8Array(), (damaged, table) => {
      const file = unlessRefused(MalformedError, () => new WasmFile(damaged));
      const methods = ["exports", "functionSignatures", "functionBodies", "functionNames"] as const;
      for (const method of methods) unlessRefused(MalformedError, () => file?.[method]());
      unlessRefused(MalformedError, () => file && [weakImports(file), neededLibraries(file)]);
      const linking = Uint8Array.of(2, 8, table.length, ...table);
      unlessRefused(MalformedError, () => definedFunctions(asObject(linking)));
    });
    fc.assert(property, RUNS);
  });
});

describe("debug lines", () => {
  test("point into the code and at the source", () => {
    const file = new WasmFile(bytes);
    const ranges = readLineRanges(file.section(".debug_line")!.content);
    const line = fixture("jumps.c").split("\n").indexOf("    longjmp(escape, 7);") + 1;
    const { start } = ranges.find((range) => range.file === "jumps.c" && range.line === line)!;
    const imported = file.imports().filter(({ kind }) => kind === "function").length;
    const index = file
      .functionBodies()
      .findIndex((body) => body.start <= start && start < body.end);
    expect(file.functionNames().get(imported + index)).toBe("compare");
    const { length } = file.section(SECTION.code)!.content;
    expect(ranges.filter(({ end }) => end > length)).toEqual([]);
  });

  test("a damaged table gives sound ranges or is refused", () => {
    const { content } = new WasmFile(bytes).section(".debug_line")!;
    const property = fc.property(mutationsOf(content), (damaged) => {
      const ranges = unlessRefused(MalformedError, () => readLineRanges(damaged)) ?? [];
      expect(ranges.filter(({ start, end, line }) => !(start < end && line > 0))).toEqual([]);
    });
    fc.assert(property, RUNS);
  });
});

describe("configuration", () => {
  test.each([
    ["inclde = []", "c.toml: inclde is an unknown key; the keys are version, extensions,"],
    ["version = 2\nnew = 1", "c.toml: version has to be 1"],
    ["define = 'A'", "c.toml: define has to be a list of strings"],
    ["[extensions]", "c.toml: extensions has to be one or more [[extensions]] tables"],
    ["extensions = [1]", "c.toml: extensions[0] has to be a table"],
    ["[[extensions]]\nsource = []", "c.toml: extensions[0].source is an unknown key"],
    ["[[extensions]]\nname = 'a-b'", "c.toml: extensions[0].name has to be a module name"],
    ["[[extensions]]\nname = 'a'", "c.toml: extensions[0].sources has to name at least one file"],
    ["\npath = [", "c.toml:2:"],
  ])("%j is refused", (text, message) => {
    expect(() => parseConfig(text, "c.toml", false)).toThrow(message);
  });

  test("in pyproject.toml, only its own table is judged", () => {
    expect(parseConfig("[tool.other]\nx = 1", "p.toml", true).extensions).toBeUndefined();
    expect(() => parseConfig("tool.cextant.x = 1", "p.toml", true)).toThrow(
      "tool.cextant.x is an unknown",
    );
  });

  test("any text gives well-formed settings or is refused", () => {
    const key = fc.constantFrom(
      "version",
      "extensions",
      "name",
      "sources",
      "path",
      "flags",
      "__proto__",
    );
    const value = fc.constantFrom(
      "1",
      "'a'",
      "['a']",
      "[1]",
      "[]",
      "{}",
      "[{}]",
      "1979-05-27",
      "nan",
    );
    const line = fc.oneof(
      fc.tuple(key, value).map((pair) => pair.join(" = ")),
      fc.constant("[[extensions]]"),
    );
    const sample = Buffer.from(fixture("projects/configured/cextant.toml"));
    const text = fc.oneof(
      fc.array(line, { maxLength: 4 }).map((lines) => lines.join("\n")),
      mutationsOf(sample).map((damaged) => Buffer.from(damaged).toString()),
    );
    const property = fc.property(text, (text) => {
      const config = unlessRefused(UsageError, () => parseConfig(text, "c.toml", false));
      if (!config) return;
      const named = config.extensions?.flatMap(({ name, sources }) => [name, ...sources]) ?? [];
      const values = [...config.path, ...config.flags, ...named];
      expect(values.filter((value) => typeof value !== "string")).toEqual([]);
    });
    fc.assert(property, RUNS);
  });
});

test("native flags are kept only where they change what the source means", () => {
  const given =
    "-O3 -march=native -D A=1 -UB -Iinc -include pre.h -Wall -Werror=vla -Wl,-s -pthread -fPIC " +
    "-Xpreprocessor -DNOT_OURS -funsigned-char -std=c11 /W4 -fvisibility=hidden -arch arm64 -fopenmp /DC=2 /Users/a.c";
  const { flags, dropped } = portableFlags(given.split(" "), "/p");
  expect(flags.join(" ")).toBe(
    "-DA=1 -UB -I /p/inc -include /p/pre.h -Wall -funsigned-char -std=c11 -DC=2",
  );
  expect(dropped).toEqual(["-fopenmp"]);
});

test("a make rule gives its paths", () => {
  const rule = "unit: a\\ b.c \\\r\n  C:\\x\\y.h \\#$$.h\n";
  expect(parseDependencyFile(rule)).toEqual(["a b.c", "C:\\x\\y.h", "#$.h"]);
});

test.each([
  ["3.1.0.dev", "3.1.0.dev0"],
  ["v1.02-Alpha.3", "1.2a3"],
  ["2!1.0-4+Local_7", "2!1.0.post4+local.7"],
  ["1.0preview", "1.0rc0"],
  ["latest", undefined],
])("the version %s is %s", (version, normal) => {
  expect(normalizeVersion(version)).toBe(normal);
});
