// A block that the extension allocates may be freed inside Pyodide's own C++ library, and the other
// way round. Those calls never cross a module boundary, so the only way to see them is to change
// the interpreter's copy of free, realloc and new.
import { ByteReader, nameBytes, sizedBytes, unsignedBytes } from "../../base/wasm/bytes.ts";
import type { InterpreterPatch } from "../../runtime/machine/pyodide.ts";
import { SECTION, WasmFile, writeWasm } from "../../base/wasm/module.ts";

/** Each gets a global `cx_<name>_target` for a function pointer, and keeps its code as `cx_real_<name>`. */
export const ALLOCATOR_HOOKS = [
  { name: "free", symbol: "free", parameters: 1 },
  { name: "realloc", symbol: "realloc", parameters: 2 },
  { name: "new", symbol: "_Znwm", parameters: 1 },
];

const OP = {
  if: 0x04,
  end: 0x0b,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  localGet: 0x20,
  globalGet: 0x23,
};
const NO_RESULT = 0x40;
const MUTABLE_I32_ZERO = [0x7f, 1, 0x41, 0, OP.end];
const EXPORT_KIND = { function: 0, global: 3 };

/** `if (target) return table[target](...args); return real(...args);` */
function dispatcher(parameters: number, type: number, global: number, real: number): Uint8Array {
  const args = Array.from({ length: parameters }, (_, index) => [OP.localGet, index]).flat();
  const target = [OP.globalGet, ...unsignedBytes(global)];
  const hooked = [...args, ...target, OP.callIndirect, ...unsignedBytes(type), 0, OP.return];
  return Uint8Array.of(
    0,
    ...target,
    OP.if,
    NO_RESULT,
    ...hooked,
    OP.end,
    ...args,
    OP.call,
    ...unsignedBytes(real),
    OP.end,
  );
}

/** A section's items without their count, and the count. */
function items(content: Uint8Array): [Uint8Array, number] {
  const reader = new ByteReader(content);
  const count = reader.unsigned();
  return [content.subarray(reader.offset), count];
}

function appended([first, ...rest]: Uint8Array[], added: Uint8Array[]): Uint8Array[] {
  const [existing, count] = items(first!);
  return [Uint8Array.from(unsignedBytes(count + added.length)), existing, ...rest, ...added];
}

/** New functions and globals go last, so that no index changes. */
function patchAllocator(wasm: Uint8Array): Uint8Array {
  const file = new WasmFile(wasm);
  const contentOf = (id: number) => file.section(id)!.content;
  const imported = (wanted: string) => file.imports().filter(({ kind }) => kind === wanted).length;
  const [exports, types, bodies] = [file.exports(), file.functionTypes(), file.functionBodies()];
  const importedFunctions = imported("function");
  const firstGlobal = imported("global") + items(contentOf(SECTION.global))[1];
  const code = contentOf(SECTION.code);

  const hooks = ALLOCATOR_HOOKS.map((hook, index) => {
    const position = exports.find(({ name }) => name === hook.symbol)!.index - importedFunctions;
    const real = importedFunctions + types.length + index;
    return {
      ...hook,
      position,
      real,
      type: types[position]!,
      global: firstGlobal + index,
      ...bodies[position]!,
    };
  });
  const pieces: Uint8Array[] = [];
  let copied = 0;
  for (const { parameters, type, global, real, position, end } of hooks.toSorted(
    (a, b) => a.position - b.position,
  )) {
    pieces.push(
      code.subarray(copied, bodies[position - 1]!.end),
      sizedBytes(dispatcher(parameters, type, global, real)),
    );
    copied = end;
  }
  const exported = (name: string, kind: number, index: number) =>
    Uint8Array.of(...nameBytes(name), kind, ...unsignedBytes(index));
  const additions: Record<number, Uint8Array[]> = {
    [SECTION.function]: hooks.map(({ type }) => Uint8Array.from(unsignedBytes(type))),
    [SECTION.global]: hooks.map(() => Uint8Array.from(MUTABLE_I32_ZERO)),
    [SECTION.export]: hooks.flatMap(({ name, real, global }) => [
      exported(`cx_real_${name}`, EXPORT_KIND.function, real),
      exported(`cx_${name}_target`, EXPORT_KIND.global, global),
    ]),
    [SECTION.code]: hooks.map(({ start, end }) => sizedBytes(code.subarray(start, end))),
  };
  return writeWasm(
    file.sections.map((section) => {
      const content =
        section.id === SECTION.code ? [...pieces, code.subarray(copied)] : [section.content];
      const added = additions[section.id];
      return { ...section, content: added ? appended(content, added) : content };
    }),
  );
}

export const ALLOCATOR_PATCH: InterpreterPatch = {
  apply: patchAllocator,
  hookGlobals: ALLOCATOR_HOOKS.map(({ name }) => `cx_${name}_target`),
};
