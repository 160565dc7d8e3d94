// Finds the directives at the top of a source that can be compiled apart from the rest of it.

const PIECE =
  /\s+|\/\*[^]*?\*\/|\/\/(?:[^\r\n\\]|\\(?!\s))*(?=[\r\n])|(#[ \t]*(include|define|undef|if|ifdef|ifndef|elif|else|endif|error)\b(?:[^\r\n\\/]|\/(?!\*)|\/\*(?:(?!\*\/)[^\r\n])*\*\/)*)(?=[\r\n])/gy;

export interface LeadingIncludes {
  directives: string;
  /** The source with blank lines in their place. */
  rest: string;
}

/** They end with the last include outside a conditional, or with the conditional that has it. */
export function leadingIncludes(source: string): LeadingIncludes | undefined {
  const directives: string[] = [];
  let [depth, count, end, hasInclude] = [0, 0, 0, false];
  for (const { 0: piece, 1: directive, 2: name, index } of source.matchAll(PIECE)) {
    if (!directive) continue;
    // What these stand for depends on the file that they are in.
    if (/__(?:FILE|LINE|INCLUDE_LEVEL)__/.test(directive)) break;
    directives.push(directive);
    depth += name!.startsWith("if") ? 1 : name === "endif" ? -1 : 0;
    hasInclude ||= name === "include";
    if (depth === 0 && hasInclude)
      [count, end, hasInclude] = [directives.length, index + piece.length, false];
  }
  if (count === 0) return undefined;
  return {
    directives: `${directives.slice(0, count).join("\n")}\n`,
    rest: source.slice(0, end).replace(/[^\r\n]+/g, "") + source.slice(end),
  };
}

/** What the directives look for in their own file's folder; nothing if only the compiler can tell. */
export function soughtBeside(directives: string): string[] | undefined {
  if (/__has_|^#[ \t]*include(?![ \t]*[<"])/m.test(directives)) return undefined;
  const names = [...directives.matchAll(/^#[ \t]*include[ \t]*"(.*?)"/gm)].map(([, name]) => name!);
  return names.some((name) => name.includes("..")) ? undefined : names;
}
