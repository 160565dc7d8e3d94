import { expect, test } from "vitest";
import { brief, expectationsOf } from "../support/expectations.ts";
import { checkFixture, expectClean, fixtures } from "./fixtures.ts";

test.for(fixtures("fail"))("$name has its finding, and its twin has none", async (fixture) => {
  const expected = expectationsOf(fixture.source);
  const timeout = expected[0].kind === "timeout" ? 2 : undefined;
  const { findings } = await checkFixture(fixture, { timeout });
  expect(findings.map(brief), findings.map(({ message }) => message).join("; ")).toEqual(
    expected.map(brief),
  );
  await expectClean(fixture, { define: ["FIXED"] });
});
