import { check } from "cextant";
import { expect, test } from "vitest";
import { checkFixture, expectClean, fixtures } from "./fixtures.ts";
import { cwd, lineOf } from "./support.ts";

test("an unset value is followed from file to file", async () => {
  const sources = ["unset_here.c", "unset_elsewhere.c"];
  const sign = (choice: string) =>
    check({ cwd, sources, code: `import unset_here; unset_here.sign(${choice})` });
  expect((await sign("True")).findings).toEqual([]);
  expect((await sign("False")).findings).toMatchObject([
    {
      kind: "uninitialised-value",
      location: { file: sources[1], line: lineOf(sources[1], "decides") },
    },
  ]);
});

test("optimising neither hides an unset value nor makes one up", async () => {
  const own = (group: "fail" | "pass") =>
    fixtures(group).filter(({ source }) => source.includes("uninitialised-value"));
  const fixture = own("fail").find(({ name }) => name === "local_unset_on_one_branch")!;
  const { findings } = await checkFixture(fixture, { optimize: "2" });
  expect(findings).toMatchObject([
    { kind: "uninitialised-value", message: expect.stringContaining("from scale") },
  ]);
  for (const correct of own("pass")) await expectClean(correct, { optimize: "2" });
});
