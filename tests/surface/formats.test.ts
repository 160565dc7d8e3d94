// The stored sample of each format still opens. The draft's test needs a browser, and is with those.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "cextant";
import { expect, test } from "vitest";
import { readLink } from "../../dist/playground/link.js";
import { cwd, HALVES, sourceOf } from "../checker/support.ts";
import { cextant } from "../support/command.ts";
import { KEPT_PROJECT } from "../support/kept-project.ts";
import { FORMAT_SAMPLES, formatSample } from "../support/paths.ts";
import { answerOf, copyOfFixtures } from "../toolchain/support.ts";

test("links of version 1 open whole", async () => {
  expect(await readLink(formatSample("link-v1-many-files.txt").trim())).toEqual(KEPT_PROJECT);
  const { files } = await readLink(formatSample("link-v1.txt").trim());
  expect(createHash("sha256").update(files[0].text).digest("hex")).toBe(
    "64be9d9398de621961d2a0c12af1ec78670f12e46e7d9de744ed8917635bcd20",
  );
});

test("each key of a cextant.toml of version 1 has its effect", async () => {
  const project = join(copyOfFixtures(), "projects/every-key");
  writeFileSync(join(project, "cextant.toml"), formatSample("cextant-v1.toml"));
  expect(await answerOf("kept", { sources: [project] })).toBe("87654321");
});

test("saved suppressions of version 1 silence their findings, and each field narrows them", async () => {
  const suppressions = join(FORMAT_SAMPLES, "suppressions-v1.json");
  const options = { ...HALVES, script: "halves_test.py", suppressions };
  expect(await check(options)).toMatchObject({ findings: [], suppressed: 2 });

  const source = sourceOf("halves.c");
  const left = async (name: string, text: string) => {
    const { findings } = await check({ ...options, sources: [name], files: { [name]: text } });
    return findings.map(({ kind, location }) => `${kind} in ${location.function}`);
  };
  expect(await left("other.c", source)).toEqual([
    "reference-leak in halves",
    "over-release in nothing",
  ]);
  const renamed = source
    .replace("\nhalves(", "\nother(")
    .replace('"halves", halves', '"halves", other');
  expect(await left("halves.c", renamed)).toEqual(["reference-leak in other"]);
  const leaking = source.replace("return Py_None;", "PyList_New(0); Py_RETURN_NONE;");
  expect(await left("halves.c", leaking)).toEqual(["reference-leak in nothing"]);
});

test("a JSON report has every field of version 1", async () => {
  // Sentences may be reworded.
  const kept: object = JSON.parse(formatSample("report-v1.json"), (key, value) =>
    ["message", "help", "label"].includes(key) ? expect.any(String) : value,
  );
  const words = ["check", "halves.c", "halves_test.py", "--faults", "--format", "json"];
  expect(JSON.parse((await cextant(words, { cwd })).stdout)).toMatchObject(kept);
});
