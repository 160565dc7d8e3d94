import { expect, test } from "vitest";
import { isPythonName } from "../../src/checker/abi/api-table.ts";
import { disagreeing, exportedFunctions, INLINE, TABLE } from "./table.ts";

const exported = exportedFunctions();

test("every function of the C API that Pyodide exports has a line in the table", () => {
  const names = [...exported.keys()].filter(isPythonName);
  expect(names.length).toBeGreaterThan(1000);
  expect(names.filter((name) => !TABLE.has(name))).toEqual([]);
});

test("every line for the C API names a function that exists", () => {
  const names = [...TABLE.keys()].filter(isPythonName);
  expect(names.filter((name) => !exported.has(name) && !INLINE.has(name))).toEqual([]);
});

test("every line agrees with the function's WebAssembly signature", () => {
  expect(disagreeing(TABLE, exported)).toEqual([]);
});
