// Small pieces of LLVM's assembly syntax, as the bundled clang prints it.
import { decodeUtf8, encodeUtf8 } from "../../base/text.ts";

const QUOTE = 0x22;
/** By a character's code, what it adds to the depth of brackets. */
const NESTING = Int8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return Number("([{<".includes(character)) - Number(")]}>".includes(character));
});

export const LOCAL_NAME = /%(?:[-\w$.]+|"[^"]*")/g;
export const GLOBAL_NAME = /@(?:[-\w$.]+|"[^"]*")/g;

/** The index just past the quoted text or bracketed group that starts at `start`. */
export function skipGroup(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = text.indexOf('"', at + 1);
    else depth += NESTING[code] ?? 0;
    if (at < 0) break;
    if (depth === 0) return at + 1;
  }
  return text.length;
}

/** Splits at each `separator` that is outside of brackets and quotes. */
export function splitOutside(text: string, separator: "," | " "): string[] {
  const parts: string[] = [];
  const wanted = separator.charCodeAt(0);
  for (let start = 0, at = 0; at <= text.length;) {
    const code = at < text.length ? text.charCodeAt(at) : wanted;
    if (code === wanted) {
      const part = text.slice(start, at).trim();
      if (part) parts.push(part);
      start = ++at;
    } else {
      at = code === QUOTE || NESTING[code] === 1 ? skipGroup(text, at) : at + 1;
    }
  }
  return parts;
}

export interface Operand {
  type: string;
  /** Those that change how it is passed. */
  attributes: string[];
  value: string;
}

const PASSING_ATTRIBUTE = /^(?:signext|zeroext|byval\(|sret\()/;
const CONSTANT_EXPRESSION =
  /^(?:getelementptr|inttoptr|ptrtoint|bitcast|addrspacecast|trunc|add|sub|xor|blockaddress|splat)(?:\(|$)/;

/** "ptr noundef %x" */
export function parseOperand(text: string): Operand {
  const words = splitOutside(text, " ");
  const expressionAt = words.findIndex((word) => CONSTANT_EXPRESSION.test(word));
  const valueAt = expressionAt > 0 ? expressionAt : words.length - 1;
  const attributes = words.slice(1, valueAt).filter((word) => PASSING_ATTRIBUTE.test(word));
  // A copy made for the callee keeps the alignment that it asks for.
  const alignAt = attributes.some((word) => word.startsWith("byval")) ? words.indexOf("align") : -1;
  if (alignAt > 0) attributes.push(`align ${words[alignAt + 1]}`);
  return { type: words[0]!, attributes, value: words.slice(valueAt).join(" ") };
}

const TYPE_LETTERS = new Map([
  ...["i1", "i8", "i16", "i32"].map((type) => [type, "i"] as const),
  ...Object.entries({ void: "v", ptr: "p", i64: "j", double: "d", float: "f" }),
]);

/** 'v' none, 'p' pointer, 'i' integer of up to 32 bits, 'j' of 64, 'f' float, 'd' double, 'x' other. */
export function typeLetter(type: string): string {
  return TYPE_LETTERS.get(type) ?? "x";
}

export function escapeBytes(bytes: Iterable<number>): string {
  let text = "";
  for (const byte of bytes) {
    const plain = byte >= 0x20 && byte < 0x7f && byte !== 0x22 && byte !== 0x5c;
    text += plain ? String.fromCharCode(byte) : `\\${byte.toString(16).padStart(2, "0")}`;
  }
  return text;
}

/** `[N x i8] c"..."`, padded with NULs to at least `size` bytes. */
export function byteArray(content: string | Uint8Array, size = 0): string {
  const bytes = typeof content === "string" ? encodeUtf8(content) : content;
  const padding = "\\00".repeat(Math.max(size - bytes.length, 0));
  return `[${Math.max(size, bytes.length)} x i8] c"${escapeBytes(bytes)}${padding}"`;
}

export function unescapeText(text: string): string {
  if (!text.includes("\\")) return text;
  const bytes = text.replace(/\\(\\|[0-9A-F]{2})/gi, (_, code: string) =>
    code === "\\" ? code : String.fromCharCode(parseInt(code, 16)),
  );
  return decodeUtf8(Uint8Array.from(bytes, (character) => character.charCodeAt(0)));
}

export function hash32(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0 || 1;
}
