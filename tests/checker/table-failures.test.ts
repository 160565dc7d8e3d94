// Makes real calls fail in an unwatched interpreter, and compares what they leave with the table.
import { join } from "node:path";
import { run } from "cextant";
import { beforeAll, expect, test } from "vitest";
import { isPythonName, type Parameter } from "../../src/checker/abi/api-table.ts";
import { ROOT } from "../support/paths.ts";
import { exportedFunctions, TABLE } from "./table.ts";

/** By parameter: what the failed call wrote, as the table spells it after "=". */
interface Failure {
  name: string;
  left: Record<string, string>;
}

const UNTRIED: Record<string, string> = {
  PyBuffer_ToContiguous: "its output is data, which no caller reads after a failure",
  PyOS_double_to_string: "it takes a double, and the probe passes only words",
  _PyBytesWriter_Alloc: "it has no buffer yet to leave or to clear",
  _PyDict_GetItemRef_KnownHash_LockHeld: "it fails only inside a comparison of keys",
  _PySet_NextEntryRef: "its 0 is the end, and no failure",
};

const isOutput = ({ kind }: Parameter) => /^(?:out(?!-objs)|converted|replace|writer$)/.test(kind);
const leftBy = ({ kind, onFailure }: Parameter) =>
  kind === "out-new" || kind === "replace" ? "0" : onFailure;

let failures: Failure[];

beforeAll(async () => {
  const results = [...exportedFunctions()]
    .filter(([name]) => TABLE.has(name))
    .map(([name, { result }]) => [name, result]);
  const { exitCode, stdout, stderr, crash } = await run({
    cwd: join(ROOT, "tests/fixtures/table"),
    sources: ["probe.c"],
    script: "starve.py",
    args: [JSON.stringify(Object.fromEntries(results))],
  });
  expect(exitCode, `after ${stdout.slice(-80)}: ${crash?.message ?? stderr}`).toBe(0);
  failures = stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line) as Failure);
});

test("a call that fails leaves in its outputs what the table says", () => {
  const wrong = failures.flatMap(({ name, left }) =>
    TABLE.get(name)!.parameters.flatMap((parameter, at) =>
      isOutput(parameter) && left[at] !== leftBy(parameter)
        ? [`${name} leaves "${left[at]}" at ${at}`]
        : [],
    ),
  );
  expect(wrong).toEqual([]);
});

test("every function of the C API that can be failed and has an output is tried", () => {
  const absent = [...TABLE.values()]
    .filter(
      ({ name, failure, parameters }) =>
        isPythonName(name) && failure !== undefined && parameters.some(isOutput),
    )
    .map(({ name }) => name)
    .filter((name) => !failures.some((failure) => failure.name === name));
  expect(absent.sort()).toEqual(Object.keys(UNTRIED).sort());
});
