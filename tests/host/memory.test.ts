import { expect, test } from "vitest";
import { execute } from "../support/command.ts";

async function measure(what: string): Promise<{ held: number; resident: number }> {
  const { stdout, stderr } = await execute(process.execPath, ["--expose-gc", "memory.js", what]);
  expect(stderr).toBe("");
  return JSON.parse(stdout) as { held: number; resident: number };
}

// One interpreter takes more than 20 MB, and one loaded module about 1 MB.
test("50 interpreters leave nothing once disposed, even while they are referred to", async () => {
  const growth = await measure("starts");
  expect(growth.held).toBeLessThan(20);
  expect(growth.resident).toBeLessThan(300);
});

test("1,000 crashes in a row leave memory flat, and the answer right", async () => {
  const growth = await measure("crashes");
  expect(growth).toMatchObject({ caught: 1050, state: [1, 0], openHandles: 0 });
  expect(growth.held).toBeLessThan(10);
  expect(growth.resident).toBeLessThan(100);
});
