import { expect, test } from "vitest";
import { brief, expectationsOf } from "../support/expectations.ts";
import { checkFixture, expectClean, fixtures } from "./fixtures.ts";

test.for(fixtures("faults"))("$name has its finding only after a failure", async (fixture) => {
  const { findings } = await checkFixture(fixture, { faults: true });
  const expected = expectationsOf(fixture.source).map(brief);
  expect(findings.map(brief), findings.map(({ message }) => message).join("; ")).toEqual(expected);
  expect(findings[0].fault).toBeDefined();
  await expectClean(fixture, { define: ["FIXED"], faults: true });
});
