// "cextant/vite": C files as modules, and what Cextant needs in a browser.
import type { Plugin } from "vite";
import { type FilesOptions, filesPlugins } from "./files.ts";
import { type ModuleOptions, modulesPlugin } from "./modules.ts";

export interface PluginOptions extends ModuleOptions, FilesOptions {}

/** Makes `import spam from "./spam.c"` give an `Extension`, and serves Pyodide beside the app. */
export default function cextant(options: PluginOptions = {}): Plugin[] {
  const { serve, locate } = filesPlugins(options);
  // A worker is bundled apart, with plugins of its own.
  const inEachBundle = () => [modulesPlugin(options), locate()];
  const configure: Plugin = {
    name: "cextant:config",
    config: () => ({
      // Bundling it ahead would lose its worker's file, and that worker imports on demand.
      optimizeDeps: { exclude: ["cextant"] },
      worker: { format: "es", plugins: inEachBundle },
    }),
  };
  return [configure, serve, ...inEachBundle()];
}
