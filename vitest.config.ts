import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["tests/**/*.test.ts"],
    // Tests run the real compiler, and share the machine's cores with each other.
    testTimeout: 180_000,
    hookTimeout: 300_000,
    pool: "forks",
    maxWorkers: 2,
    env: { CEXTANT_CACHE: new URL("node_modules/.cache/cextant", import.meta.url).pathname },
    // Tests import the built package, which Node loads as a user's program would.
    server: { deps: { external: [/\/dist\//] } },
  },
});
