// Reads the rows of PyMemberDef tables out of a compilation with include/cextant_offsets.h.
import { FIELD_TYPES, type MemberRow } from "../abi/unit-info.ts";
import { unescapeText } from "../instrument/syntax.ts";

const ROW = /%struct\.PyMemberDef \{ ptr (@[\w.]+), i32 (\d+), i32 (\d+),/g;
const CODED = { tag: 1 << 30, lineShift: 14, typeShift: 10 };

/** Cython's own tables are not worth a compilation. */
export const hasMemberRows = (ir: string): boolean =>
  ir.includes("%struct.PyMemberDef { ptr @") &&
  /^@(?!(?:_ZL\d+)?__pyx_).*%struct\.PyMemberDef \{ ptr @/m.test(ir);

/** `fileOf` finds the file that has a row on that line, which the compilation does not say. */
export function memberRowsOf(
  ir: string,
  fileOf: (line: number, name: string) => string,
): MemberRow[] {
  const texts = new Map(
    [...ir.matchAll(/^(@[\w.]+) = .*? c"(.*)\\00"/gm)].map(([, name, text]) => [name, text!]),
  );
  return [...ir.matchAll(ROW)].flatMap(([, constant, declared, offset]) => {
    const code = Number(offset) - CODED.tag;
    const field = FIELD_TYPES[(code >> CODED.typeShift) & 0xf];
    if (code < 0 || code % (1 << CODED.typeShift) !== 0 || !field || !texts.has(constant))
      return [];
    const [name, line] = [unescapeText(texts.get(constant)!), code >> CODED.lineShift];
    return [{ name, declared: Number(declared), field, line, file: fileOf(line, name) }];
  });
}
