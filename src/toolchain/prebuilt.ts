import type { Extension } from "../base/extension.ts";
import { abiConflict } from "../base/pyodide-target.ts";
import { MalformedError } from "../base/wasm/bytes.ts";
import { isWasm, WasmFile } from "../base/wasm/module.ts";
import type { BuildContext } from "./context.ts";
import { BuildError } from "./diagnostics.ts";
import { loadingProblems } from "./loadable.ts";
import { describeExtension, initFunctions, moduleNameOf } from "./naming.ts";
import { neededLibraries } from "./symbols.ts";

const NATIVE_FORMATS: [magic: number[], name: string][] = [
  [[0x7f, 0x45, 0x4c, 0x46], "Linux (ELF)"],
  [[0xcf, 0xfa, 0xed, 0xfe], "macOS (Mach-O)"],
  [[0xca, 0xfe, 0xba, 0xbe], "macOS (Mach-O)"],
  [[0x4d, 0x5a], "Windows (PE)"],
];

/** The modules in a built file, once it is known to suit Pyodide. `file` names it in messages. */
export async function acceptPrebuilt(
  context: BuildContext,
  file: string,
  bytes: Uint8Array,
): Promise<Extension[]> {
  const { target } = context;
  const refuse = (message: string) => new BuildError([{ severity: "error", file, message }]);
  const native = NATIVE_FORMATS.find(([magic]) => magic.every((byte, at) => bytes[at] === byte));
  if (native) {
    throw refuse(`this is a native module for ${native[1]}, not WebAssembly; give its sources`);
  }
  const conflict = abiConflict(target, file);
  if (conflict) throw refuse(conflict);
  if (!isWasm(bytes)) throw refuse("this is not a WebAssembly module");
  try {
    const module = new WasmFile(bytes);
    if (module.sections[0]?.name !== "dylink.0") {
      throw refuse("this is not an Emscripten side module; link it with -sSIDE_MODULE");
    }
    const [needed] = neededLibraries(module);
    if (needed)
      throw refuse(`this module needs the shared library ${needed}; link it in statically`);
    const inits = initFunctions(module.exports().map(({ name }) => name));
    const problems = await loadingProblems(context, module, []);
    if (problems.length > 0) throw new BuildError(problems.map((entry) => ({ ...entry, file })));
    if (!WebAssembly.validate(bytes as BufferSource)) throw new MalformedError("it is not valid");
    if (inits.length === 0) throw refuse("this module exports no PyInit_ function");
    return inits.map((init) => describeExtension(context, moduleNameOf(context, init), bytes, []));
  } catch (error) {
    if (error instanceof MalformedError) throw refuse(`this module is damaged: ${error.message}`);
    throw error;
  }
}
