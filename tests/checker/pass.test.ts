import { test } from "vitest";
import { expectClean, fixtures } from "./fixtures.ts";

test.for(fixtures("pass"))("$name has no finding, on its error paths either", (fixture) =>
  expectClean(fixture, { faults: true }),
);
