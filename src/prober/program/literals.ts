// Values as a person would write them in Python.

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r" };
const LEAST_POWER = 16;
const LEAST_REPEATED = 12;

export function intLiteral(value: bigint): string {
  const size = value < 0n ? -value : value;
  const sign = value < 0n ? "-" : "";
  for (const offset of [0n, -1n, 1n]) {
    const bits = (size - offset).toString(2);
    if (!/^10+$/.test(bits) || bits.length <= LEAST_POWER) continue;
    const rest = offset === 0n ? "" : offset < 0n === value < 0n ? " + 1" : " - 1";
    return `${sign}2**${bits.length - 1}${rest}`;
  }
  return /^10{6,}$/.test(String(size)) ? `${sign}10**${String(size).length - 1}` : String(value);
}

export function floatLiteral(text: string): string {
  if (text === "NaN") return 'float("nan")';
  if (text.endsWith("Infinity")) return `float("${text.startsWith("-") ? "-" : ""}inf")`;
  return /^-?\d+$/.test(text) ? `${text}.0` : text.replace("e+", "e");
}

function quoted(value: string, prefix: string): string {
  const quote = value.includes('"') && !value.includes("'") ? "'" : '"';
  const letters = [...value].map((letter) => {
    const code = letter.codePointAt(0)!;
    if (letter === quote || ESCAPES[letter]) return ESCAPES[letter] ?? `\\${quote}`;
    if (code >= 0x20 && code < 0x7f) return letter;
    const [mark, digits] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${mark}${code.toString(16).padStart(digits, "0")}`;
  });
  return `${prefix}${quote}${letters.join("")}${quote}`;
}

/** A long run becomes a product. */
export function stringLiteral(value: string, prefix: "" | "b"): string {
  const terms: string[] = [];
  let done = 0;
  for (const { 0: run, 1: unit, index } of value.matchAll(/(.{1,8}?)\1{4,}/gsu)) {
    if (run.length < LEAST_REPEATED) continue;
    if (index > done) terms.push(quoted(value.slice(done, index), prefix));
    terms.push(`${quoted(unit!, prefix)} * ${run.length / unit!.length}`);
    done = index + run.length;
  }
  if (done < value.length || done === 0) terms.push(quoted(value.slice(done), prefix));
  return terms.join(" + ");
}
