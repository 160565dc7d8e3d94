import { expect, test } from "vitest";
import { execute } from "../support/command.ts";

// V8's background threads hold on to garbage for as long as a busy machine keeps them waiting.
const FLAGS = [
  "--expose-gc",
  "--no-concurrent-recompilation",
  "--no-concurrent-array-buffer-sweeping",
];
// Left to choose this itself, glibc keeps a varying hundred megabytes of what has been freed.
const env = { MALLOC_MMAP_THRESHOLD_: "131072" };

async function measure(what: string): Promise<{ held: number; resident: number }> {
  const { stdout, stderr } = await execute(process.execPath, [...FLAGS, "memory.js", what], {
    env,
  });
  expect(stderr).toBe("");
  return JSON.parse(stdout) as { held: number; resident: number };
}

// One interpreter takes more than 20 MB, and one loaded module about 1 MB.
test("50 interpreters leave nothing once disposed, even while they are referred to", async () => {
  const growth = await measure("starts");
  expect(growth.held).toBeLessThan(15);
  expect(growth.resident).toBeLessThan(300);
});

test("1,000 crashes in a row leave memory flat, and the answer right", async () => {
  const growth = await measure("crashes");
  expect(growth).toMatchObject({ caught: 1050, state: [1, 0], openHandles: 0 });
  expect(growth.held).toBeLessThan(10);
  expect(growth.resident).toBeLessThan(100);
});
