import { isCythonSource } from "../base/cython.ts";
import { SYSROOT } from "../base/extension.ts";
import { looksLikeLibrary } from "../base/libraries.ts";
import { MalformedError } from "../base/wasm/bytes.ts";
import { type LineRange, readLineRanges } from "../base/wasm/debug-lines.ts";
import { SECTION, WasmFile } from "../base/wasm/module.ts";
import type { StackFrame } from "./errors.ts";

// V8 writes "at name (wasm://...:wasm-function[7]:0x1a2)", Firefox "name@...:wasm-function[7]:0x1a2".
const WASM_FRAME = /^\s*(?:at )?(.*?)(?: \(|@)\S*wasm-function\[(\d+)\]:0x([0-9a-f]+)/gm;

/** "ns::f(int) const" as "ns::f". */
function withoutParameters(name: string): string {
  return name.replace(/(?<!operator|^)\((?!anonymous ).*$/, "");
}

/** "__pyx_pf_4spam_3Box_2pair" as "spam.Box.pair". */
function nameInCython(symbol: string): string {
  const names: string[] = [];
  let rest = symbol.replace(/^__pyx_[a-z]+_/, "");
  for (let digits; (digits = /^\d+/.exec(rest)?.[0]);) {
    const end = digits.length + Number(digits);
    if (rest[end] !== "_" || end + 1 >= rest.length) break;
    names.push(rest.slice(digits.length, end));
    rest = rest.slice(end + 1);
  }
  return [...names, rest.replace(/^\d+/, "")].join(".");
}

/** Turns offsets in one module's code into functions and lines. */
class ModuleMap {
  readonly #names: Map<number, string>;
  readonly #bodies: { start: number; end: number }[];
  readonly #firstDefined: number;
  readonly #codeOffset: number;
  readonly #ranges: LineRange[];

  constructor(bytes: Uint8Array) {
    const file = new WasmFile(bytes);
    this.#names = file.functionNames();
    this.#bodies = file.functionBodies();
    this.#firstDefined = file.imports().filter(({ kind }) => kind === "function").length;
    this.#codeOffset = file.section(SECTION.code)?.offset ?? 0;
    this.#ranges = readLineRanges(file.section(".debug_line")?.content ?? new Uint8Array());
  }

  /** Nothing if the frame is of another module; no frames if it is in a header of Python's, or a library. */
  locate(label: string, index: number, fileOffset: number): StackFrame[] | undefined {
    const name = this.#names.get(index);
    const body = this.#bodies[index - this.#firstDefined];
    const offset = fileOffset - this.#codeOffset;
    if (!name || !label.endsWith(name) || !body) return undefined;
    if (offset < body.start - 1 || offset >= body.end) return undefined;
    const before = this.#ranges.filter(({ start }) => start >= body.start && start <= offset);
    // Code inlined from a header belongs to the user's line that came last before it.
    const own = before.findLast(({ file }) => !file.startsWith(SYSROOT));
    if (!own) return before.length > 0 ? [] : [{ function: withoutParameters(name) }];
    const isCythons = /^__[Pp]yx_/.test(name);
    if (looksLikeLibrary(own.file) || (isCythons && !isCythonSource(own.file))) return [];
    if (isCythons)
      return name.startsWith("__pyx_pw_")
        ? []
        : [{ function: nameInCython(name), file: own.file, line: own.line }];
    return [
      { function: withoutParameters(name), file: own.file.replace(/^\.\//, ""), line: own.line },
    ];
  }
}

const maps = new WeakMap<Uint8Array, ModuleMap | undefined>();

function mapOf(bytes: Uint8Array): ModuleMap | undefined {
  try {
    if (!maps.has(bytes)) maps.set(bytes, new ModuleMap(bytes));
  } catch (error) {
    // Damaged debug information costs only the line numbers.
    if (!(error instanceof MalformedError)) throw error;
    maps.set(bytes, undefined);
  }
  return maps.get(bytes);
}

/** The frames of the given modules in a JavaScript stack trace. */
export function cStackOf(trace: string, modules: readonly Uint8Array[]): StackFrame[] {
  return [...trace.matchAll(WASM_FRAME)].flatMap(([, label, index, offset]) => {
    for (const bytes of modules) {
      const frames = mapOf(bytes)?.locate(label!, Number(index), parseInt(offset!, 16));
      if (frames) return frames;
    }
    return [];
  });
}
