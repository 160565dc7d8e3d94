import { resolve } from "node:path";
import { platform } from "#platform";
import { normalizePath, type Plugin, type ResolvedConfig } from "vite";
import { build, BuildError, type BuildOptions, type Extension, UsageError } from "../index.ts";
import { formatDiagnostic } from "../toolchain/diagnostics.ts";
import { languageOf } from "../toolchain/inputs.ts";

const HEADER = /\.(?:h|hh|hpp|hxx|inc)$/;

/** As for `build`, with paths from Vite's root. `optimize` is "2" in a production build. */
export interface ModuleOptions extends Pick<
  BuildOptions,
  "include" | "define" | "optimize" | "names" | "toolchain" | "watched"
> {
  /** Files with no `PyInit_` function, to link into each module that is imported. */
  sources?: readonly string[];
}

/** The bytes are inline, so that importing needs no top-level await, and works in Node too. */
function moduleCode({ name, filename, bytes }: Extension): string {
  const fields = JSON.stringify({ name, filename, diagnostics: [] });
  const encoded = JSON.stringify(Buffer.from(bytes).toString("base64"));
  return `export default { ...${fields}, bytes: Uint8Array.from(atob(${encoded}), (c) => c.charCodeAt(0)) };`;
}

/** A failed build, in the form that Vite's overlay shows and links to an editor. */
function overlayError({ diagnostics }: BuildError, root: string) {
  const first = diagnostics.find(({ severity }) => severity === "error");
  const { file, line, column = 1, excerpt: frame } = first ?? {};
  const loc = file && line ? { file: resolve(root, file), line, column } : undefined;
  // The overlay has room for one excerpt, and garbles any in the message.
  const headings = diagnostics.map((entry) => formatDiagnostic({ ...entry, excerpt: undefined }));
  return { message: headings.join("\n"), loc, frame, stack: "" };
}

/** Compiles each C or C++ file that is imported. */
export function modulesPlugin(options: ModuleOptions): Plugin {
  const { include, define, names, toolchain, watched, sources = [] } = options;
  let config: ResolvedConfig;
  const failed = new Set<string>();
  return {
    name: "cextant:modules",
    enforce: "pre",
    configResolved: (resolved) => void (config = resolved),

    // A module that failed has no known inputs, so any source that is saved may have mended it.
    hotUpdate({ file }) {
      if (failed.size === 0 || !(languageOf(file) || HEADER.test(file))) return;
      this.environment.hot.send({ type: "full-reload" });
    },

    async load(id) {
      // A query, as in "spam.c?raw", leaves the file to Vite.
      if (id.startsWith("\0") || !languageOf(id)) return;
      const { root: cwd, command } = config;
      const depend = (path: string) => this.addWatchFile(normalizePath(resolve(cwd, path)));
      try {
        const extensions = await build({
          ...{ cwd, include, define, names, toolchain, watched },
          sources: [id, ...sources],
          optimize: options.optimize ?? (command === "build" ? "2" : "0"),
          onWarning: (diagnostic) => this.warn(formatDiagnostic(diagnostic)),
          onInputs: (files) => files.map(platform.toNative).forEach(depend),
        });
        if (extensions.length > 1) {
          const made = extensions.map(({ name }) => name).join(" and ");
          throw new UsageError(`an import gives one module, but these sources make ${made}`);
        }
        failed.delete(id);
        return { code: moduleCode(extensions[0]!), map: { mappings: "" }, moduleType: "js" };
      } catch (error) {
        failed.add(id);
        if (!(error instanceof BuildError)) throw error;
        for (const { file } of error.diagnostics) if (file && !file.startsWith("<")) depend(file);
        this.error(overlayError(error, cwd));
      }
    },
  };
}
