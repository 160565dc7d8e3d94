// Bundles Node's worker. Loading its modules one by one would be a tenth of a short command's time.
import { build } from "vite";

/** `folder` has to be as deep in dist/ as the worker's own, since assets are found from there. */
export async function bundleWorker(folder) {
  await build({
    configFile: false,
    publicDir: false,
    logLevel: "warn",
    build: { ssr: "dist/platform/node/worker.js", outDir: folder, target: "node20", assetsDir: "" },
  });
}
