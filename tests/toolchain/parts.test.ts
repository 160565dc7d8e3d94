// A large watched file is assembled in parts, each with an entry in the cache.
import * as fs from "node:fs";
import { join } from "node:path";
import { build, check, type CheckOptions } from "cextant";
import { expect, test } from "vitest";
import { unitsOf } from "../../src/checker/abi/unit-info.ts";
import { withDoublingHeap } from "../../src/platform/compiler-heap.ts";
import { copyOfFolder, ROOT } from "../support/paths.ts";
import { emptyCache, killWhileWriting } from "./caches.ts";
import { FIXTURES } from "./support.ts";

const sources = ["large.c", "twin.c"];

function project() {
  const cwd = copyOfFolder(join(FIXTURES, "large"));
  const read = (name: string) => fs.readFileSync(join(cwd, name), "utf8");
  return {
    cwd,
    edit: (name: string, from: string, to: string) =>
      fs.writeFileSync(join(cwd, name), read(name).replace(from, to)),
    async expectAnswer(answer: number, options?: Partial<CheckOptions>) {
      const code = "import large; print(large.answer()); large.mistaken(2)";
      const { stdout, findings } = await check({ cwd, sources, code, ...options });
      expect(stdout).toBe(`${answer}\n`);
      const lineOf = (text: string) => read("large.c").split(text)[0]!.split("\n").length;
      expect(findings).toMatchObject([
        { kind: "reference-leak", location: { line: lineOf("// leaks"), function: "mistaken" } },
        { kind: "out-of-bounds", location: { line: lineOf("// overruns") } },
      ]);
    },
  };
}

test("parts outlast a kill, follow edits of a line, a function, a header and a macro, and are reused", async () => {
  const [cache, { cwd, edit, expectAnswer }] = [emptyCache(), project()];
  await killWhileWriting("part", ["check", ...sources, "-c", ""], cwd);
  await expectAnswer(101);
  const [module] = await build({ cwd, sources, watched: true });
  expect(unitsOf(module!.bytes).length).toBeGreaterThan(8);

  const entries = () => fs.readdirSync(cache).length;
  const before = entries();
  edit(
    "large.c",
    "static long\n",
    'const char *first = "renumbers the literals";\n\nstatic long\n',
  );
  await expectAnswer(101);
  // Only the file's and the module's.
  expect(entries() - before).toBe(2);
  edit("large.c", "100 *", "1000 *");
  await expectAnswer(1001);
  expect(entries() - before).toBe(5);

  edit("value.h", "1", "2");
  await expectAnswer(2002);
  await expectAnswer(5005, { define: ["OFFSET=3"] });
});

test("the pinned compiler is the one whose heap is made to double", () => {
  const wasm = fs.readFileSync(join(ROOT, "node_modules/@yowasp/clang/gen/llvm.core.wasm"));
  expect(withDoublingHeap(Buffer.from(wasm)).equals(wasm)).toBe(false);
});
