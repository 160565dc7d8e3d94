// Divides a large file's functions into parts, which can be assembled side by side and cached apart.
// A function's part depends on nothing but itself, so that an edit leaves most parts as they were.
import type { IrFunction, IrModule } from "./module.ts";
import { GLOBAL_NAME, hash32 } from "./syntax.ts";

/** A smaller part would not pay for starting the assembler. */
const INSTRUCTIONS_PER_PART = 10_000;
const MOST_PARTS_OF_A_SORT = 8;

const sizeOf = (functions: IrFunction[]) =>
  functions
    .flatMap(({ blocks }) => blocks)
    .reduce((sum, each) => sum + each.instructions.length, 0);

/** The functions that the language or the linker ties to a variable, or to each other. */
function tiedFunctions({ globals }: IrModule, defined: IrFunction[]): Set<IrFunction> {
  const named = new Set(
    globals
      .filter((line) => / alias |blockaddress\(/.test(line))
      .flatMap((line) => line.match(GLOBAL_NAME) ?? []),
  );
  const hasAssembly = ({ blocks }: IrFunction) =>
    blocks.some(({ instructions }) => instructions.some(({ rest }) => rest.includes("asm ")));
  return new Set(
    defined.filter(
      (each) =>
        named.has(each.name) || / comdat\(| section /.test(each.header) || hasAssembly(each),
    ),
  );
}

function spread(functions: IrFunction[], keyOf: (each: IrFunction) => string): IrFunction[][] {
  // A power of two changes seldom as the file grows.
  const wanted = 2 ** Math.ceil(Math.log2(sizeOf(functions) / INSTRUCTIONS_PER_PART));
  const count = Math.min(Math.max(wanted, 1), MOST_PARTS_OF_A_SORT);
  const parts = Array.from({ length: count }, (): IrFunction[] => []);
  for (const each of functions) parts[(hash32(keyOf(each)) >>> 16) % count]!.push(each);
  return parts.filter((part) => part.length > 0);
}

/** The first part goes with the file's variables, and is the only one of a small file. */
export function divide(module: IrModule, defined: IrFunction[]): IrFunction[][] {
  if (sizeOf(defined) < 2 * INSTRUCTIONS_PER_PART) return [defined];
  const tied = tiedFunctions(module, defined);
  const free = defined.filter((each) => !tied.has(each));
  const isInline = ({ header }: IrFunction) => header.startsWith("define linkonce");
  // A new use of a template adds many functions, but from few headers.
  const fileOf = ({ subprogram }: IrFunction) =>
    module.debug.subprogram(subprogram)?.place.file ?? "";
  return [
    [...tied],
    ...spread(free.filter(isInline), fileOf),
    ...spread(
      free.filter((each) => !isInline(each)),
      ({ name }) => name,
    ),
  ];
}
