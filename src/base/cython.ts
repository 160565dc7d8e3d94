// What a line of Cython belongs to.

const DEFINITION =
  /^(\s*)(?:(?:async\s+)?c?p?def\b(?!\s+class)[^(=#]*?(\w+)\s*(?:\[[^\]]*\]\s*)?\(|(?:cdef\s+(?:public\s+)?)?(?:class|property)\s+(\w+))/;
const MEMBER = /^\s*cdef\s+(?:public|readonly)\b.*?(\w+)\s*(?:#.*)?$/;

/** Pure Python can be translated too. */
export const isCythonSource = (file: string): boolean => /\.(?:pyx|pxd|pxi|py)$/.test(file);

/** The function or class around a line, with its dotted name. Nothing at the top of a module. */
export function enclosingFunction(
  lines: string[],
  line: number,
): { name: string; line: number } | undefined {
  let at = line;
  // A function starts at its first decorator.
  while (/^\s*@/.test(lines[at - 1] ?? "")) at++;
  const names = MEMBER.exec(lines[at - 1] ?? "")?.slice(1) ?? [];
  let start = names.length > 0 ? at : undefined;
  for (let indent = Infinity; at > 0 && indent > 0; at--) {
    const text = lines[at - 1] ?? "";
    const own = text.search(/[^\s)\]]/);
    if (own < 0 || own >= indent || /^\s*[#)\]]/.test(text)) continue;
    indent = own;
    const [, , asFunction, asClass] = DEFINITION.exec(text) ?? [];
    if (!asFunction && !asClass) continue;
    names.unshift((asClass ?? asFunction)!);
    start ??= at;
  }
  return start === undefined ? undefined : { name: names.join("."), line: start };
}
