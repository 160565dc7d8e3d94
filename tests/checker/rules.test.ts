import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FINDING_KINDS } from "../../src/checker/findings/findings.ts";
import { ROOT } from "../support/paths.ts";
import { FOLDER } from "./fixtures.ts";

test("each kind has a folder of fixtures, and each folder a section of docs/findings.md", () => {
  const folders = readdirSync(FOLDER).filter((name) => !name.includes("."));
  const page = readFileSync(join(ROOT, "docs/findings.md"), "utf8");
  const sections = [...page.matchAll(/^##+ (.*)/gm)].map(([, title]) =>
    title.toLowerCase().replaceAll(" ", "-"),
  );
  expect(FINDING_KINDS.filter((kind) => !folders.includes(kind))).toEqual([]);
  expect(sections.toSorted()).toEqual(folders.toSorted());
});
