// What Python's headers say of the C API, read from the preprocessor's output.
import { platform } from "#platform";
import { readTextAsset } from "../base/assets.ts";
import { MemoryFiles } from "../base/files.ts";
import { decodeUtf8 } from "../base/text.ts";
import { BundledBackend } from "../toolchain/backends/bundled.ts";
import type { BuildContext } from "../toolchain/context.ts";
import { failureOf } from "../toolchain/diagnostics.ts";
import type { ApiUse } from "./inspection.ts";

const PROBE = "/.cextant/inspector/declarations.c";
const DIRECTIVE = /^#.*/gm;
const PYTHON_NAME = /\b_?Py\w+/g;

export interface HeaderFacts {
  symbols: ApiUse[];
  /** The numbers behind the names of slots, flags and member types. */
  constants: Record<string, number>;
}

async function preprocess(context: BuildContext, ...flags: string[]): Promise<string> {
  const { workspace, pythonHeaders, onProgress } = context;
  const probe = await platform.readAsset("inspector/declarations.c");
  const backend = new BundledBackend(
    new MemoryFiles([[PROBE, probe]], workspace.files),
    onProgress,
  );
  const { output, log } = await backend.compile({
    source: PROBE,
    language: "c",
    flags: ["-E", "-P", "-dD", "-w", "-isystem", pythonHeaders.folder, ...flags],
  });
  if (!output) throw failureOf(log, workspace);
  return decodeUtf8(output);
}

/** Each exported symbol, with the version that deprecated it. */
function declarations(text: string): Map<string, string | null> {
  const found = new Map<string, string | null>();
  for (const statement of text.replace(DIRECTIVE, "").split(/[;{}]/)) {
    const name = /CEXTANT_SYMBOL[^]*?\b(_?Py\w+)/.exec(statement)?.[1];
    if (name) found.set(name, /CEXTANT_DEPRECATED\((.*?)\)/.exec(statement)?.[1] ?? null);
  }
  return found;
}

/** The names that code comes to use by way of a public macro or inline function. */
function behindPublicNames(text: string): Set<string> {
  const bodies = new Map<string, string>();
  const macros = text.matchAll(/^#define (_?Py\w+)(.*)/gm);
  const inlines = text.matchAll(/^static inline[^(;]*?(_?Py\w+)\s*\(([^]*?(?:^\}|\{.*\}$))/gm);
  for (const [, name, body] of [...macros, ...inlines]) {
    bodies.set(name!, `${bodies.get(name!) ?? ""} ${body}`);
  }
  const reached = new Set([...bodies.keys()].filter((name) => !name.startsWith("_")));
  // A set's iterator also visits what is added meanwhile.
  for (const name of reached) {
    for (const used of bodies.get(name)?.match(PYTHON_NAME) ?? []) reached.add(used);
  }
  return reached;
}

function constantsIn(text: string): Record<string, number> {
  const definitions = text.matchAll(
    /^#define ((?:METH|_?Py_(?:T|TPFLAGS|tp|nb|sq|mp|am|bf))_\w+) \(?(0x\w+|\d+)U?L?(?: << (\d+))?\)?$/gm,
  );
  return Object.fromEntries(
    Array.from(definitions, ([, name, value, shift = 0]) => [name, Number(value) * 2 ** +shift]),
  );
}

/** Reads the build's headers: once whole, and once as a module of the stable ABI sees them. */
export async function readHeaders(context: BuildContext): Promise<HeaderFacts> {
  const [major, minor] = context.pythonHeaders.version.split(".").map(Number);
  const whole = await preprocess(context);
  const limited = await preprocess(context, `-DPy_LIMITED_API=${(major! << 24) | (minor! << 16)}`);
  const stable = declarations(limited);
  const needed = new Set([...behindPublicNames(whole), ...behindPublicNames(limited)]);
  const symbols = [...new Map([...stable, ...declarations(whole)])].map(([name, deprecated]) => ({
    name,
    stableAbi: stable.has(name),
    private: name.startsWith("_") && !needed.has(name) && !stable.has(name),
    deprecated,
  }));
  return { symbols, constants: constantsIn(whole) };
}

/** The bundled headers were read when the package was built, which spares loading the compiler. */
export async function headerFactsFor(context: BuildContext): Promise<HeaderFacts> {
  if (context.options.pythonInclude !== undefined) return readHeaders(context);
  return JSON.parse(await readTextAsset("inspector/headers.json")) as HeaderFacts;
}
