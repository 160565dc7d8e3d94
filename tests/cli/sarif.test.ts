import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import Ajv from "ajv";
import type { Log, Result } from "sarif";
import { expect, test } from "vitest";
import { cextant } from "../support/command.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";

const require = createRequire(import.meta.url);
const validate = new Ajv({ schemaId: "auto", allErrors: true, format: "full" })
  .addMetaSchema(require("ajv/lib/refs/json-schema-draft-04.json"))
  .compile(require("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"));
const example = (path: string) => readFileSync(join(ROOT, "cextensions", path), "utf8");

async function resultsOf(cwd: string, ...args: string[]): Promise<Result[]> {
  const { stdout, stderr, status } = await cextant(["check", ...args, "--format", "sarif"], {
    cwd,
  });
  expect(status, stderr).toBe(1);
  const log = JSON.parse(stdout) as Log;
  expect(validate(log) || validate.errors).toBe(true);
  const [{ tool, results = [] }] = log.runs;
  for (const { ruleId, ruleIndex } of results)
    expect(tool.driver.rules![ruleIndex!].id).toBe(ruleId);
  return results;
}

const placeOf = ({ locations }: Result) => locations![0].physicalLocation!;
const flowOf = ({ codeFlows }: Result) =>
  codeFlows![0].threadFlows[0].locations.map(({ location }) => location!.message!.text);

test("a result has a path from the repository, a flow, and a fingerprint that outlasts edits", async () => {
  const source = example("listops/mistakes/stolen_item_released.c");
  const root = scratchFolder({
    ".git/HEAD": "",
    "my src/é#1.c": source,
    "my src/use.py": `print("noise")\n${example("listops/mistakes/stolen_item_released.py")}`,
  });
  const [before, ...others] = await resultsOf(join(root, "my src"), "é#1.c", "use.py");
  expect(others).toEqual([]);
  expect(before).toMatchObject({ ruleId: "over-release", level: "error" });
  expect(placeOf(before)).toMatchObject({
    artifactLocation: { uri: "my%20src/%C3%A9%231.c", uriBaseId: "%SRCROOT%" },
    region: { startLine: source.split("\n").findIndex((line) => line.includes("expect:")) + 1 },
  });
  expect(flowOf(before).slice(0, 3)).toEqual([
    "called from here",
    "new reference",
    "steals the reference",
  ]);

  writeFileSync(join(root, "my src/é#1.c"), `\n\n${source.replaceAll("    ", "\t")}`);
  const [after] = await resultsOf(root, "my src/é#1.c", "my src/use.py");
  expect(placeOf(after).region!.startLine).toBe(placeOf(before).region!.startLine! + 2);
  expect(after.partialFingerprints).toEqual(before.partialFingerprints);
  expect(Object.values(after.partialFingerprints!)).toEqual([expect.any(String)]);
});

test("a forced failure says how to replay it, and a file outside has an absolute URI", async () => {
  const name = join(ROOT, "cextensions/capsules/mistakes/pointer_lost_on_failure");
  const [result] = await resultsOf(scratchFolder(), `${name}.c`, `${name}.py`, "--faults");
  expect(result.message.text).toMatch(/was made to fail\nreplay: cextant check .* --replay /);
  expect(flowOf(result).at(-1)).toMatch(/fail/);
  expect(placeOf(result).artifactLocation).toEqual({ uri: expect.stringMatching(/^file:\/\/\//) });
});
