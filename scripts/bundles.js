// Bundles Node's worker and the command. Loading their modules one by one would be a fifth of a
// short command's time.
import { writeFileSync } from "node:fs";
import { build } from "vite";

/** `folder` has to be two deep in dist/, as are the modules that find assets from their own place. */
const bundle = (entry, folder) =>
  build({
    configFile: false,
    publicDir: false,
    logLevel: "warn",
    build: { ssr: entry, outDir: folder, target: "node20", assetsDir: "" },
  });

export async function bundleForNode() {
  await bundle("dist/cli/main.js", "dist/cli/bundled");
  writeFileSync("dist/cli/main.js", '#!/usr/bin/env node\nimport "./bundled/main.js";\n');
  await bundle("dist/platform/node/worker.js", "dist/platform/bundled");
}
