import { UsageError } from "../base/errors.ts";
import type { Language } from "./backends/backend.ts";
import type { BuildContext } from "./context.ts";
import type { Source, SourceGroup } from "./inputs.ts";

// Clang refuses these in C, but the compilers that most extensions were written for only warn.
const TOLERATED_IN_C = [
  "implicit-int",
  "incompatible-function-pointer-types",
  "incompatible-pointer-types",
  "int-conversion",
  "return-mismatch",
];

const MACRO = /^[A-Za-z_]\w*(?:\([\w\s,.]*\))?(?:=|$)/;

/** A project gives one list of flags for its C and its C++ files, and clang is strict about that. */
function suitsLanguage(flag: string, language: Language): boolean {
  return !flag.startsWith("-std=") || flag.includes("++") === (language === "c++");
}

/** The flags that every back end gets. */
export function compilerFlags(
  { options, workspace, pythonHeaders, debug }: BuildContext,
  group: Pick<SourceGroup, "define" | "root">,
  source: Pick<Source, "include" | "flags">,
  language: Language,
): string[] {
  const include = (options.include ?? []).map((folder) => workspace.folder(folder, "-I"));
  const define = [...group.define, ...(options.define ?? [])];
  const malformed = define.find((macro) => !MACRO.test(macro));
  if (malformed !== undefined) throw new UsageError(`-D ${malformed}: expected NAME or NAME=VALUE`);
  // Line tables are read against the working folder; a module without them is free of it.
  const root = (debug ? undefined : group.root) ?? workspace.cwd;
  return [
    // As CPython compiles its own extensions.
    "-fwrapv",
    "-fno-strict-aliasing",
    "-fno-color-diagnostics",
    "-Wno-unknown-warning-option",
    "-Werror=implicit-function-declaration",
    ...(language === "c" ? TOLERATED_IN_C.map((warning) => `-Wno-error=${warning}`) : []),
    // The bundled compiler's default, which an older emcc does not share.
    ...(language === "c++" ? ["-std=gnu++17"] : []),
    ...source.flags.filter((flag) => suitsLanguage(flag, language)),
    `-O${options.optimize ?? "0"}`,
    ...(debug ? ["-gdwarf-4", "-gline-tables-only"] : []),
    // Paths in the module are relative, so that it is the same wherever it was built.
    "-fdebug-compilation-dir=.",
    ...(root === "/" || root.includes("=") ? [] : [`-ffile-prefix-map=${root}/=`]),
    ...[...include, ...source.include].flatMap((folder) => ["-I", folder]),
    ...pythonHeaders.flags,
    ...define.map((macro) => `-D${macro}`),
  ];
}
