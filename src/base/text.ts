const encoder = new TextEncoder();
const lenientUtf8 = new TextDecoder();
const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

export const encodeUtf8 = (text: string): Uint8Array => encoder.encode(text);
export const decodeUtf8 = (bytes: Uint8Array): string => lenientUtf8.decode(bytes);

// Where this code page differs from Latin-1: 0x80 to 0x9f.
const WINDOWS_1252_HIGH = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be" | "latin1";

function detectEncoding(bytes: Uint8Array): Encoding {
  const [first, second, third, fourth] = bytes;
  if (first && third === 0 && fourth === 0 && (second === 0 || second === 0xfe)) return "utf-32le";
  if (first === 0 && second === 0 && fourth && (third === 0 || third === 0xfe)) return "utf-32be";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Source text starts with ASCII, so zero bytes give unmarked UTF-16 away.
  if (first && second === 0 && fourth === 0) return "utf-16le";
  if (first === 0 && second && third === 0) return "utf-16be";
  try {
    strictUtf8.decode(bytes);
    return "utf-8";
  } catch {
    return "latin1";
  }
}

/** `TextDecoder` has no UTF-32. */
function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const letters = Array.from({ length: bytes.length >> 2 }, (_, index) => {
    const code = view.getUint32(index * 4, littleEndian);
    return String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
  });
  return letters.join("").replace(/^\ufeff/, "");
}

const UTF8_LETTER_OR_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g;

/** Windows-1252, but for whatever is UTF-8: one stray byte must not garble the rest of a file. */
function decodeMixed(bytes: Uint8Array): string {
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return text.replace(UTF8_LETTER_OR_BYTE, (found, at: number) =>
    found.length > 1
      ? decodeUtf8(bytes.subarray(at, at + found.length))
      : WINDOWS_1252_HIGH[bytes[at]! - 0x80]!,
  );
}

function decode(bytes: Uint8Array, encoding: Encoding): string {
  if (encoding === "latin1") return decodeMixed(bytes);
  if (encoding.startsWith("utf-32")) return decodeUtf32(bytes, encoding === "utf-32le");
  return new TextDecoder(encoding).decode(bytes);
}

/** Source text however it was saved: no byte-order mark, and lines that end in "\n". */
export function decodeSource(bytes: Uint8Array): string {
  return decode(bytes, detectEncoding(bytes)).replace(/\r\n?/g, "\n");
}

/** The same array if it is UTF-8 already. */
export function asUtf8(bytes: Uint8Array): Uint8Array {
  return detectEncoding(bytes) === "utf-8" ? bytes : encodeUtf8(decodeSource(bytes));
}

const CODING_LINE = /^(?:.*\n)??[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)/;

/** A Python file in a form that Python reads. One that rightly declares its coding is left be. */
export function asPythonSource(bytes: Uint8Array): Uint8Array {
  const encoding = detectEncoding(bytes);
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  if (encoding === "utf-8" && !marked) return bytes;
  const text = decodeSource(bytes);
  const declared = CODING_LINE.exec(text);
  if (!declared) return encodeUtf8(text);
  if (encoding === "latin1" && !/^utf/i.test(declared[1]!)) return bytes;
  const end = declared[0].length;
  return encodeUtf8(`${text.slice(0, end - declared[1]!.length)}utf-8${text.slice(end)}`);
}

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

/** Undoes `concatBytes`, without copying. */
export function splitBytes(whole: Uint8Array, sizes: readonly number[]): Uint8Array[] {
  let end = 0;
  return sizes.map((size) => whole.subarray(end, (end += size)));
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Orders text by code unit, the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Only "*" is special, and it matches any text. */
export function matchesGlob(pattern: string, text: string): boolean {
  const [first, ...rest] = pattern.split("*");
  if (!text.startsWith(first!)) return false;
  const last = rest.pop();
  let at = first!.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return last === undefined
    ? at === text.length
    : text.length - last.length >= at && text.endsWith(last);
}

export function fromBase64(text: string): Uint8Array {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}
