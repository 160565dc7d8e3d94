import { roundUp } from "../abi/types.ts";
import type { IrModule } from "./module.ts";
import { splitOutside } from "./syntax.ts";

const REDZONE_BYTES = 32;
// The linker may pick another file's copy of these, or lay them out by rules of its own.
const NOT_OURS_ALONE = /^(?:linkonce|weak|common|comdat|section )/;
const NOT_DEFINED_HERE = /^(?:extern|available_externally|appending|thread_local)/;

export interface GlobalVariable {
  name: string;
  /** The file that defines it. */
  source: string;
  type: string;
  size: number;
  /** With the redzone, if it has one. */
  extent: number;
}

/** "@f.table" and "@_ZL5table" as "table". */
export function globalName(symbol: string): string | undefined {
  const name =
    /^@_ZL\d+(\w+)$/.exec(symbol)?.[1] ??
    /^@(?:\w+\.)?((?!_Z|__)[A-Za-z_]\w*)(?:\.\d+)?$/.exec(symbol)?.[1];
  return symbol.startsWith("@.str") ? "a string literal" : name;
}

/** Puts a redzone after each global that is defined here. Returns the new lines, and the globals. */
export function padGlobals({ globals, types }: IrModule, source: string) {
  const variables = new Map<string, GlobalVariable>();
  const lines = globals.map((line) => {
    const [definition, ...attributes] = splitOutside(line, ",");
    const words = splitOutside(definition!, " ");
    const kindAt = words.findIndex((word) => word === "global" || word === "constant");
    const name = words[0]!;
    const qualifiers = [...words.slice(2, kindAt), ...attributes];
    // "_ZT" starts C++'s vtables and type information.
    if (
      kindAt < 0 ||
      /^@(?:_ZT|llvm\.)/.test(name) ||
      qualifiers.some((word) => NOT_DEFINED_HERE.test(word))
    ) {
      return line;
    }
    const type = words[kindAt + 1]!;
    const { size } = types.layout(type);
    if (qualifiers.some((word) => NOT_OURS_ALONE.test(word))) {
      variables.set(name, { name, source, type, size, extent: size });
      return line;
    }
    const extent = roundUp(size, 8) + REDZONE_BYTES;
    variables.set(name, { name, source, type, size, extent });
    const value = words.slice(kindAt + 2).join(" ");
    const padding = `[${extent - size} x i8]`;
    const padded =
      value === "zeroinitializer" ? value : `<{ ${type} ${value}, ${padding} zeroinitializer }>`;
    const align = Math.max(
      8,
      Number(attributes.find((text) => text.startsWith("align "))?.slice(6) ?? 0),
    );
    return `${words.slice(0, kindAt + 1).join(" ")} <{ ${type}, ${padding} }> ${padded}, align ${align}`;
  });
  return { lines, variables };
}
