import { expect, test } from "vitest";
import { execute } from "../support/command.ts";
import { ROOT } from "../support/paths.ts";

test("what `npm start` runs shows each core module, with every count back where it was", async () => {
  const { status, stdout } = await execute(process.execPath, ["dist/demo/main.js"], { cwd: ROOT });
  expect(status).toBe(0);
  expect(stdout.match(/^\w+$/gm)).toEqual(["capsules", "varargs", "listops", "modpoly"]);
  const counts = [...stdout.matchAll(/(\d+) before, .*?(\d+) after/g)];
  expect(counts.length).toBeGreaterThan(4);
  expect(counts.map(([, , after]) => after)).toEqual(counts.map(([, before]) => before));
});
