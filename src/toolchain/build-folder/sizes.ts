// A build folder is configured for a 64-bit machine, and its headers and flags may say so.

const NARROWER =
  "VOID_?P(?:TR)?|(?:CHAR|INT|DATA)_?P|PTR|POINTER|(?:UNSIGNED_?|U)?LONG(?:_INT)?|(?:PY_)?S?SIZE_?T|PTRDIFF_?T|(?:PY_)?U?INTPTR_?T|PY_HASH_T";
// The lookbehind keeps LONG_LONG_SIZE out.
const MEASURE = new RegExp(
  `(?:^|_)(?:SIZE_?OF|ALIGN_?OF|ALIGNMENT_OF|BITS_?(?:OF|PER|IN))_(?:${NARROWER})_*$|(?:^|_)(?<!LONG_)(?:${NARROWER})_(?:SIZE|SIZEOF|BYTES|BITS?|WIDTH|ALIGN(?:MENT)?)_*$`,
  "i",
);
const SAME_HERE =
  /LONG_?LONG|DOUBLE|INT_?64|OFF_?T|TIME_?T|INTMAX|CHAR_BIT|FILE_OFFSET_BITS|TIME_BITS|VERSION|MAJOR|MINOR|PATCH/i;
const MAY_MEASURE = /SIZE|BYTES|BITS|WIDTH|PTR|POINTER|LONG|WORD|ALIGN|ARCH/i;
const NAMES_64_BITS = /64_?BIT|BITS?_?64|LP64|X86_?64|AMD64|AARCH64|ARM64/i;
const NARROWED = new Map([
  ["8", "4"],
  ["64", "32"],
]);

export interface Judgement {
  /** The value for wasm32, if that is certain. */
  corrected?: string;
  isSuspect?: boolean;
}

/** With `measured`, the build system is known to have asked for the size of such a type. */
export function judgeMacro(name: string, given: string, measured: boolean): Judgement {
  const value = given
    .trim()
    .replace(/^\((.*)\)$/, "$1")
    .replace(/(?<=^\d+)[uUlL]+$/, "");
  if (/^(?:unsigned )?long(?: int)?$/.test(value)) return { isSuspect: name.includes("64") };
  if (value === "1" || value === "")
    return { isSuspect: NAMES_64_BITS.test(name) && !SAME_HERE.test(name) };
  if (!NARROWED.has(value)) return {};
  if (MEASURE.test(name)) return { corrected: NARROWED.get(value) };
  return {
    isSuspect: !SAME_HERE.test(name) && (MAY_MEASURE.test(name) || (measured && value === "8")),
  };
}

export interface Narrowed {
  text: string;
  corrected: string[];
  suspects: string[];
}

const DEFINITION =
  /^([ \t]*#[ \t]*define[ \t]+|-D)(\w+)(?:([ \t]+|=)([^\n/]*?))?(?=[ \t]*(?:\/[*/]|$))/gm;
const WIDE_TYPEDEF = /\btypedef\s+(?:unsigned\s+|signed\s+)?long(?:\s+int)?\s+(\w*64\w*)\s*;/g;

/** `text` is a header, or one flag. */
export function narrowSizes(text: string, measured: boolean): Narrowed {
  const corrected: string[] = [];
  const suspects = [...text.matchAll(WIDE_TYPEDEF)].map(([, name]) => name!);
  const narrowed = text.replace(
    DEFINITION,
    (all, start: string, name: string, gap = "", value = "") => {
      const judgement = judgeMacro(name, value, measured);
      if (judgement.isSuspect) suspects.push(name);
      if (!judgement.corrected) return all;
      corrected.push(name);
      return start + name + gap + judgement.corrected;
    },
  );
  return { text: narrowed, corrected, suspects };
}
