// Bundles the playground's page. It takes the library from dist/, as any other application would.
import { appendFileSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig, type Plugin } from "vite";
import { readManifest } from "./dist/base/assets.js";
import { CATALOGUE_FILE } from "./dist/playground/example.js";
import { readCatalogue } from "./dist/playground/site/catalogue.js";
import { libraryFolder, supportFiles } from "./dist/playground/site/files.js";
import { serveFiles } from "./dist/playground/site/serve.js";

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const catalogue = readCatalogue(path("cextensions"), (await readManifest()).build);

// Vite looks into workers neither for packages to prepare nor for licences to list.
const WORKER_PACKAGES = ["fflate", "nanotar", "smol-toml"];

const site: Plugin = {
  name: "playground",
  async load(id) {
    if (!/\/dist\/platform\/browser\/location\.js(?:\?|$)/.test(id)) return;
    const folder = JSON.stringify(await libraryFolder());
    return `export const filesUrl = () => new URL(${folder}, document.baseURI).href;`;
  },
  async configureServer(server) {
    server.middlewares.use(serveFiles(await supportFiles(catalogue)));
  },
  generateBundle() {
    this.emitFile({ type: "asset", fileName: CATALOGUE_FILE, source: JSON.stringify(catalogue) });
  },
  writeBundle() {
    const read = (name: string) => readFileSync(path(name), "utf8");
    const licences = WORKER_PACKAGES.map(
      (name) => `## ${name}\n\n${read(`node_modules/${name}/LICENSE`)}`,
    );
    appendFileSync(
      path("dist/page/licences.txt"),
      ["", ...licences, read("THIRD-PARTY-NOTICES.md")].join("\n"),
    );
  },
};

export default defineConfig({
  root: path("src/playground/page"),
  publicDir: path("public"),
  cacheDir: path("node_modules/.vite"),
  base: "./",
  plugins: [site],
  resolve: { alias: { cextant: path("dist/index.js") } },
  optimizeDeps: { include: WORKER_PACKAGES },
  worker: { format: "es" },
  build: {
    outDir: path("dist/page"),
    emptyOutDir: true,
    license: { fileName: "licences.txt" },
    chunkSizeWarningLimit: 800,
  },
});
