import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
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
  // What GitHub's documentation requires.
  for (const { shortDescription, fullDescription, help } of tool.driver.rules!)
    for (const part of [shortDescription, fullDescription, help])
      expect(part!.text).toMatch(/^.{9,1024}$/);
  for (const result of results)
    expect(Object.keys(placeOf(result).region!)).toEqual([
      "startLine",
      "startColumn",
      "endLine",
      "endColumn",
    ]);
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

test("a file has its real path, and code from -c has none", async () => {
  const name = "listops/mistakes/stolen_item_released";
  const root = scratchFolder({
    ".git/HEAD": "",
    "real/a.c": example(`${name}.c`),
    "use.py": example(`${name}.py`),
  });
  symlinkSync(join(root, "real"), join(root, "link"), "junction");
  const uris = async (...args: string[]) =>
    (await resultsOf(root, "link/a.c", ...args)).map(
      (result) => placeOf(result).artifactLocation!.uri,
    );
  expect(await uris("use.py")).toEqual(["real/a.c"]);
  expect(await uris("-c", "while True: pass", "--timeout", "0.2")).toEqual(["real/a.c"]);
});

test("--format github gives annotations, and no other text is a workflow command", async () => {
  const name = "listops/mistakes/stolen_item_released";
  const source = example(`${name}.c`);
  const cwd = scratchFolder({
    "a,b:100%.c": `#warning ##[error]from the compiler\n${source}`,
    "use.py": `print(":", end="", flush=True); print(":error::one\\r  ::add-mask::two ##[group]three", end="")\n${example(`${name}.py`)}`,
  });
  const { status, stdout, stderr } = await cextant(
    ["check", "a,b:100%.c", "use.py", "--format", "github"],
    { cwd },
  );
  const line = source.split("\n").findIndex((text) => text.includes("expect:")) + 2;
  expect(status).toBe(1);
  expect(stdout).toMatch(
    new RegExp(
      `^::error file=a%2Cb%3A100%25\\.c,line=${line},.*title=Cextant%3A over-release::.*%0Ahelp: .*\\n$`,
    ),
  );
  expect(stderr).toMatch(/from the compiler[^]*one[^]*two.*three[^]*Found 1 error/);
  expect(stderr).not.toMatch(/^\s*::|##\[/m);
});
