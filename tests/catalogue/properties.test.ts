import { join } from "node:path";
import { check } from "cextant";
import { expect, test } from "vitest";
import { ROOT } from "../support/paths.ts";
import { CATALOGUE, described } from "./folders.ts";

const SEED = 20_250_101;
const ROUNDS = 300;

// The runs are watched, so random input also has to leave the checker silent.
test.for(["varargs", "listops", "modpoly", "levtree"])(
  "%s agrees with plain Python on random input",
  async (name) => {
    const { findings, exitCode, stdout, stderr } = await check({
      cwd: CATALOGUE,
      sources: [name],
      script: join(ROOT, "tests/fixtures/catalogue/compare.py"),
      args: [name, String(SEED), String(ROUNDS)],
    });
    expect(exitCode, stderr).toBe(0);
    expect(stdout).toBe(`${ROUNDS} rounds agree\n`);
    expect(findings.map(described)).toEqual([]);
  },
);
