import { expect, test } from "vitest";
import { isPythonName } from "../../src/checker/abi/api-table.ts";
import { exportedFunctions, INLINE, TABLE } from "./table.ts";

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

// Variable arguments are one parameter in both: WebAssembly passes a pointer to them.
test("every line agrees with the function's WebAssembly signature", () => {
  const wrong = [...TABLE.values()].flatMap(({ name, parameters, result, failure, traits }) => {
    const real = exported.get(name);
    if (!real || traits.has("opaque")) return [];
    const agrees =
      parameters.length === real.parameters.length &&
      parameters.every(({ kind }, index) => kind === "-" || real.parameters[index] === "i32") &&
      (result === "-" || real.result === "i32") &&
      (failure === undefined || real.result !== "void" || parameters[0].kind === "replace");
    return agrees ? [] : [`${name} is (${real.parameters.join(", ")}) -> ${real.result}`];
  });
  expect(wrong).toEqual([]);
});
