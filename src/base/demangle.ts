/** The qualified name in a C++ symbol, without any template arguments or parameters. */
export function demangled(symbol: string): string | undefined {
  const [, nested, std, parts = ""] = /^_Z(N[rVK]*[RO]?|L?)(St(?:3__2)?)?(\d.*)/.exec(symbol) ?? [];
  const names = std ? ["std"] : [];
  let rest = parts;
  for (let digits; (digits = /^\d+/.exec(rest)?.[0]);) {
    const end = digits.length + Number(digits);
    names.push(rest.slice(digits.length, end));
    rest = rest.slice(end).replace(/^B\d+[a-z]+\d+?(?=[A-Z]|$)/, "");
    if (!nested?.startsWith("N")) break;
  }
  const special = nested?.startsWith("N") ? { C: "", D: "~" }[rest[0] ?? ""] : undefined;
  if (special !== undefined) names.push(special + names.at(-1));
  return parts ? names.join("::") : undefined;
}
