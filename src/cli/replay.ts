const WITHOUT_VALUE = ["--faults", "--watch"];
const WITH_VALUE = ["--jobs", "--shard", "--replay", "--format", "--output", "--save-suppressions"];

/** One word for the user's shell. */
function quoted(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  if (process.platform === "win32") return `"${word.replaceAll('"', '""')}"`;
  // A report shows control characters as marks, so a line break has to be spelled out.
  if (/[\n\t\r]/.test(word))
    return `$'${JSON.stringify(word).slice(1, -1).replaceAll("'", "\\'")}'`;
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/** This command again, with one forced failure in place of all of them. */
export function replayCommand(replay: string, words = process.argv.slice(2)): string {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const own = words.slice(0, end).filter((word, index) => {
    const isDropped = WITHOUT_VALUE.includes(word) || WITH_VALUE.includes(word.split("=")[0]!);
    return !isDropped && !WITH_VALUE.includes(words[index - 1] ?? "");
  });
  return ["cextant", ...own, "--replay", replay, ...words.slice(end)].map(quoted).join(" ");
}
