import { randomBytes } from "node:crypto";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_LINK_LENGTH, readLink, writeLink } from "../../dist/playground/link.js";
import { type Project, ProjectError, toProject } from "../../dist/playground/project.js";
import { formatSample } from "../support/paths.ts";
import { mutationsOf } from "../toolchain/fuzzing.ts";

const RUNS = { seed: 313, numRuns: 500 };
// Links like this one are out in the world. Never change it.
const KEPT = formatSample("link-v1.txt").trim();

const projectWith = (c: string, python = "", faults = false): Project => ({
  files: [
    { name: "a.c", text: c },
    { name: "a.py", text: python },
  ],
  script: "a.py",
  faults,
});
const linkTo = (data: unknown) => `v1.${deflateSync(JSON.stringify(data)).toString("base64url")}`;

async function expectProjectOrMessage(fragment: string): Promise<void> {
  const outcome = await readLink(fragment).catch((error: unknown) => error);
  if (!(outcome instanceof ProjectError)) expect(toProject(outcome)).toEqual(outcome);
}

test("the first version of the format stays readable", async () => {
  const { files, script, faults } = await readLink(KEPT);
  expect(files.map(({ name }) => name)).toEqual(["repr_leaks.c", "use.py"]);
  expect(files[1]!.text).toBe('from repr_leaks import repr_utf8\n\nprint(repr_utf8("Grüße"))\n');
  expect([script, faults]).toEqual(["use.py", true]);
});

test("any text survives a link", async () => {
  const text = fc.string({ unit: "binary" });
  const projects = fc.tuple(text, text, fc.boolean()).map((parts) => projectWith(...parts));
  await fc.assert(
    fc.asyncProperty(projects, async (project) => {
      const fragment = await writeLink(project);
      expect(fragment).toMatch(/^v1\.[\w-]+$/);
      expect(await readLink(fragment)).toEqual(project);
    }),
    RUNS,
  );
});

test("a changed link gives a message or the original, never other code", async () => {
  const original = await readLink(KEPT);
  await fc.assert(
    fc.asyncProperty(mutationsOf(Buffer.from(KEPT.slice(3), "base64url")), async (bytes) => {
      const fragment = `v1.${Buffer.from(bytes).toString("base64url")}`;
      const outcome = await readLink(fragment).catch((error: unknown) => error);
      if (!(outcome instanceof ProjectError)) expect(outcome).toEqual(original);
    }),
    RUNS,
  );
});

test("any fragment gives a valid project or a message", async () => {
  const name = fc.oneof(fc.constantFrom("a.c", "a.py", "../a.c", "__proto__"), fc.jsonValue());
  const file = fc.record({ name, text: fc.oneof(fc.string(), fc.jsonValue()) });
  const nearly = fc.record({ files: fc.array(file, { maxLength: 3 }), script: name });
  const fragments = fc.oneof(
    fc.string().map((text) => `v1.${text}`),
    fc.string(),
    fc.jsonValue().map(linkTo),
    nearly.map(linkTo),
  );
  await fc.assert(fc.asyncProperty(fragments, expectProjectOrMessage), RUNS);
});

test.each([
  ["a later version", "v2.abc", /newer version/],
  ["one cut short", KEPT.slice(0, -4), /damaged/],
  ["a long one", `v1.${"A".repeat(MAX_LINK_LENGTH)}`, /too large/],
  ["one that unpacks to 50 MB", linkTo(projectWith(" ".repeat(50e6))), /too large/],
  ["a path", linkTo({ files: [{ name: "../a.c", text: "" }] }), /no folder/],
  ["no script", linkTo({ ...projectWith(""), script: "a.c" }), /Python file to run/],
])("%s is refused", async (_, fragment, message) => {
  await expect(readLink(fragment)).rejects.toThrow(message);
});

test("no link is made that could not be opened", async () => {
  for (const text of [" ".repeat(2 ** 20), randomBytes(200_000).toString("hex")]) {
    await expect(writeLink(projectWith(text))).rejects.toThrow(/too large/);
  }
});
