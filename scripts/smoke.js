// Builds, loads and checks the four core examples, starting from an empty cache.
// Usage: node scripts/smoke.js [FOLDER], where FOLDER has the package installed; by default, here.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const CORE = ["capsules", "varargs", "listops", "modpoly"];
const root = fileURLToPath(new URL("..", import.meta.url));
const entry = createRequire(resolve(process.argv[2] ?? root, "package.json")).resolve("cextant");
const cache = (process.env.CEXTANT_CACHE = mkdtempSync(join(tmpdir(), "cextant-smoke-")));
process.on("exit", () => rmSync(cache, { recursive: true, force: true }));

const { build, check, run } = await import(pathToFileURL(entry).href);
const cwd = join(root, "cextensions");
for (const name of CORE) {
  const script = `${name}/example.py`;
  const plain = await run({ cwd, extensions: await build({ cwd, sources: [name] }), script });
  assert.equal(plain.exitCode, 0, plain.crash?.message ?? plain.stderr);
  const { findings, exitCode, unwatched, stdout } = await check({ cwd, sources: [name], script });
  assert.deepEqual(
    { findings, exitCode, unwatched, stdout },
    { findings: [], exitCode: 0, unwatched: [], stdout: plain.stdout },
  );
  console.log(`${name}: built, loaded and checked`);
}

// A checker that saw nothing would have passed so far.
const mistake = "listops/mistakes/stolen_item_released";
const { findings } = await check({ cwd, sources: [`${mistake}.c`], script: `${mistake}.py` });
assert.deepEqual(
  findings.map(({ kind }) => kind),
  ["over-release"],
);
console.log(`A known mistake is found. That took ${Math.round(process.uptime())} s with ${entry}`);
