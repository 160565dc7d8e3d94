// The record's text, and how two surfaces differ.

/** @typedef {Map<string, string[]>} Surface Each section's title, with its lines. */

const HEADER = `# The public surface. Each line is a promise: \`npm run surface\` adds lines, and removes none.
# {…} is an object, whose fields have lines of their own. So do the words of a "…" (after a bar),
# and a function's optional parameters. f(#2) is the second parameter of f, and f() is its result.
`;

/**
 * Keeps each name next to its parts, whatever the locale.
 * @type {(a: string, b: string) => number}
 */
function compareLines(a, b) {
  const [first, second] = [a, b].map((line) =>
    line.replace(/\??: /, "\0").replace(/[(.<[]/g, "!$&"),
  );
  return first < second ? -1 : Number(first > second);
}

/** @type {(surface: Surface) => string} */
export function formatRecord(surface) {
  const sections = [...surface].map(
    ([title, lines]) => `[${title}]\n${[...new Set(lines)].sort(compareLines).join("\n")}\n`,
  );
  return [HEADER, ...sections].join("\n");
}

/** @type {(text: string) => Surface} */
export function parseRecord(text) {
  const sections = text.split(/^(?=\[)/m).slice(1);
  return new Map(
    sections.map((section) => {
      const [title, ...lines] = section.trim().split(/[\r\n]+/);
      return [title.slice(1, -1), lines];
    }),
  );
}

/** @type {(surface: Surface, other: Surface) => string[]} */
export function linesOnlyIn(surface, other) {
  return [...surface].flatMap(([title, lines]) =>
    [...new Set(lines)]
      .filter((line) => !other.get(title)?.includes(line))
      .sort(compareLines)
      .map((line) => `[${title}] ${line}`),
  );
}
