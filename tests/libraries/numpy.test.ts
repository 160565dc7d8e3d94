// All but the first tests need a NumPy for Pyodide, which no registry has.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, buildWheel, probe } from "cextant";
import { describe, expect, test } from "vitest";
import { parseCapsuleTables } from "../../src/checker/abi/capsule-tables.ts";
import { disagreements, isMeasured, isSpecial, measure } from "../checker/measuring.ts";
import { brief, expectationsOf } from "../support/expectations.ts";
import { siteOf } from "../support/packages.ts";
import { ROOT } from "../support/paths.ts";
import { answerOf } from "../toolchain/support.ts";
import { exampleFolder, expectMarked, expectNoFinding, FIXTURES, mistakesOf } from "./support.ts";

const TABLES = parseCapsuleTables(readFileSync(join(ROOT, "wasm/tables/numpy.api"), "utf8"));
const HEADERS = ["__multiarray_api.h", "__ufunc_api.h"];
const MACRO = /#define (\w+) \\\s+\(\*\((.*?) \(\*\)\((.*)\)\) \\\s+\w+_API\[(\d+)\]\)/g;
const OBJECT = /^(?:const )?Py\w*(?:Object|Descr|DTypeMeta)(?: const)? ?\*$/;
const COUNTED = ["obj", "steal"];

test.for([0, 1])("table %i agrees with NumPy's headers", (index, context) => {
  const folder = join(siteOf(context, "numpy"), "numpy/_core/include/numpy");
  const macros = [...readFileSync(join(folder, HEADERS[index]), "utf8").matchAll(MACRO)];
  const compared = macros.filter(([, , , , slot]) => TABLES[index].slots.has(Number(slot)));
  const wrong = compared.flatMap(([, name, result, list, slot]) => {
    const entry = TABLES[index].slots.get(Number(slot))!;
    const types = list === "void" ? [] : list.replace(/\(\*\)\(.*?\)/g, "").split(", ");
    const agrees =
      entry.traits.has("opaque") ||
      (types.length === entry.parameters.length &&
        entry.parameters.every(
          ({ kind }, at) => !COUNTED.includes(kind) || OBJECT.test(types[at]),
        ) &&
        (entry.result === "new") === OBJECT.test(result));
    return agrees && entry.name === name ? [] : [`${slot}: ${result} ${name}(${list})`];
  });
  expect(wrong).toEqual([]);
  // A later NumPy may have added a few.
  expect(compared.length / macros.length).toBeGreaterThan(0.95);
});

test("a native NumPy's headers are corrected to the sizes that are here", async (context) => {
  const include = [join(siteOf(context, "numpy"), "numpy/_core/include")];
  expect(await answerOf("array_sizes", { sources: ["array_sizes.c"], include })).toBe("(8, 4, 4)");
});

test("without NumPy, the error says how to supply it", () =>
  expect(build({ cwd: exampleFolder("numpy"), sources: ["samples.c"] })).rejects.toThrow(
    /numpy\/arrayobject\.h[^]*--with numpy/,
  ));

const wheel = process.env.CEXTANT_NUMPY_WHEEL;

describe.skipIf(!wheel)("with the wheel that CEXTANT_NUMPY_WHEEL names", () => {
  const path = [wheel!];
  const SAMPLES = { cwd: exampleFolder("numpy"), sources: ["samples.c"], path };

  test("the example has no finding, on its error paths or under a probe", async () => {
    await expectNoFinding({ ...SAMPLES, script: "example.py", faults: true });
    expect((await probe({ ...SAMPLES, runs: 1500, jobs: 1 })).findings).toEqual([]);
    expect((await buildWheel(SAMPLES)).filename).toMatch(/^samples-/);
  });

  test("nor have converters, iterators, base objects and ufuncs", () =>
    expectNoFinding({
      cwd: FIXTURES,
      sources: ["array_idioms.c"],
      script: "array_idioms.py",
      path,
      faults: true,
    }));

  test.for(mistakesOf("numpy"))("$name", (mistake) => expectMarked(mistake, { path }));

  test("probe finds a leaked array with no script", async () => {
    const { source } = mistakesOf("numpy").find(({ name }) => name === "converted_array_leaks")!;
    const options = { cwd: join(source, ".."), sources: [source], path, runs: 1500, jobs: 1 };
    expect((await probe(options)).findings.map(brief)).toEqual(expectationsOf(source).map(brief));
  });

  test("real calls change counts as the description says", async () => {
    const entries = [...TABLES[0].slots].map(([slot, entry]) => ({
      ...entry,
      slot,
      returns: true,
    }));
    const measured = await measure(entries, { args: ["numpy.txt", "arrays"], path });
    const entryOf = (wanted: string) => entries.find(({ name }) => name === wanted)!;
    expect(measured.flatMap((each) => disagreements(each, entryOf(each.name)))).toEqual([]);
    const absent = entries.filter((entry) => isSpecial(entry) && !isMeasured(entry, measured));
    expect(absent.map(({ name }) => name)).toEqual(["PyArray_FromFile", "PyArray_AsCArray"]);
  });
});
