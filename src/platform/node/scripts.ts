// Runs a large CommonJS script from the bytecode that V8 made of it last time.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { diskCache } from "./cache.ts";
import { expectLargeModules } from "./engine.ts";

const PARAMETERS = "require, __filename, __dirname, __import";

export async function runScript(filename: string): Promise<void> {
  // Bytecode holds only under the flags that it was made with, so they are settled first.
  expectLargeModules();
  const bytes = readFileSync(filename);
  // A script from cached bytecode may not import by itself.
  const body = bytes.toString().replaceAll("await import(", "await __import(");
  const name = createHash("sha256")
    .update(`${process.version} ${cachedDataVersionTag()} ${PARAMETERS}`)
    .update(bytes)
    .digest("hex");
  const cachedData = await diskCache.read(name);
  const script = new Script(`(function (${PARAMETERS}) {${body}\n})`, { filename, cachedData });
  const require = createRequire(filename);
  const load = (specifier: string) =>
    import(/* @vite-ignore */ require.resolve(specifier)) as Promise<unknown>;
  script.runInThisContext()(require, filename, dirname(filename), load);
  if (!cachedData || script.cachedDataRejected)
    await diskCache.write(name, script.createCachedData());
}
