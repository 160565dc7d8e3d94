// Serves or emits the files that Cextant fetches in a browser, and tells it where they are.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { normalizePath, type Plugin, type ResolvedConfig } from "vite";
import { browserFiles } from "../platform/node/browser-files.ts";
import type { SiteFiles } from "../playground/site/files.ts";
import { serveFiles } from "../playground/site/serve.ts";

const COMPILER = "compiler.bin";
const LOCATION_MODULE = normalizePath(
  fileURLToPath(new URL("../platform/browser/location.js", import.meta.url)),
);
const PLACEHOLDER = "__CEXTANT_FILES__";

export interface FilesOptions {
  /** Also supplies the compiler and its headers, for an app that builds sources in the browser. */
  compiler?: boolean;
}

/** Names the files by their content, so that a browser may keep them for ever. */
function folderNameFor(files: Map<string, string>): string {
  const hash = createHash("sha256");
  // The manifest, which is among the others, already depends on the compiler's version.
  for (const [name, path] of files) if (name !== COMPILER) hash.update(readFileSync(path));
  return `cextant-${hash.digest("hex").slice(0, 8)}`;
}

/** `serve` is for the app's own bundle; `locate` makes a plugin for any bundle. */
export function filesPlugins({ compiler }: FilesOptions): { serve: Plugin; locate: () => Plugin } {
  const onlyBuilds = (name: string) => name === COMPILER || name.endsWith(".tar.gz");
  const files = new Map([...browserFiles()].filter(([name]) => compiler || !onlyBuilds(name)));
  const folderName = folderNameFor(files);
  let config: ResolvedConfig;
  const servedAt = () => `${config.base}@${folderName}/`;
  const emittedAt = () => posix.join(config.build.assetsDir, folderName);

  const serve: Plugin = {
    name: "cextant:files",
    configResolved: (resolved) => void (config = resolved),

    configureServer({ middlewares }) {
      const served: SiteFiles = new Map();
      for (const [name, path] of files)
        served.set(servedAt().slice(1) + name, () => readFile(path));
      middlewares.use(serveFiles(served));
    },

    generateBundle() {
      if (this.environment.config.consumer !== "client") return;
      for (const [name, path] of files) {
        const source = name === COMPILER ? gzipSync(readFileSync(path)) : readFileSync(path);
        this.emitFile({ type: "asset", fileName: `${emittedAt()}/${name}`, source });
      }
    },
  };

  const locate = (): Plugin => ({
    name: "cextant:location",
    enforce: "pre",

    load(id) {
      if (id.split("?")[0] !== LOCATION_MODULE) return;
      const folder = JSON.stringify(config.command === "serve" ? servedAt() : PLACEHOLDER);
      // In a variable, since Vite would take a literal there for an asset to bundle.
      return `const folder = ${folder}; export const filesUrl = () => new URL(folder, import.meta.url).href;`;
    },

    // From the chunk, the path is the same under any `base`.
    renderChunk(code, { fileName }) {
      if (!code.includes(PLACEHOLDER)) return;
      const path = posix.relative(posix.dirname(fileName), emittedAt());
      return { code: code.replaceAll(PLACEHOLDER, `./${encodeURI(path)}/`), map: null };
    },
  });

  return { serve, locate };
}
