import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const SLOWEST = /\/(?:fail|pass|python-314|cython|bindings|install|mishaps)\.test\.ts$/;

/** Vitest starts with the largest files, and a small one that is slow would then run alone at the end. */
class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification) => Number(!SLOWEST.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    include: ["tests/**/*.test.ts"],
    // Tests run the real compiler, and share the machine's cores with each other.
    testTimeout: 180_000,
    hookTimeout: 300_000,
    pool: "forks",
    maxWorkers: 2,
    // Each file compiles clang and Python anew, and no core is free for optimising most of them.
    execArgv: ["--wasm-tiering-budget=200000000"],
    sequence: { sequencer: SlowestFirst },
    env: { CEXTANT_CACHE: new URL("node_modules/.cache/cextant", import.meta.url).pathname },
    // Tests import the built package, which Node loads as a user's program would.
    server: { deps: { external: [/\/dist\//] } },
  },
});
