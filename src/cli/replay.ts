import type { BuildFlags } from "./options.ts";

const WITHOUT_VALUE = ["--faults", "--watch"];
const WITH_VALUE = [
  "--jobs",
  "--shard",
  "--replay",
  "--format",
  "--output",
  "--save-suppressions",
  "--coverage",
];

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

/** The check that gives one of a probe's findings again. */
export function checkCommand(
  inputs: readonly string[],
  flags: BuildFlags & { libraries?: boolean },
  script: string,
  replay: string,
): string {
  const { I, D, O, name, path, pyodide, pythonInclude } = flags;
  const given = {
    "-I": I,
    "-D": D,
    "-O": O === "0" ? undefined : O,
    "--name": name,
    "--build-dir": flags.buildDir,
    "--path": path,
    "--with": flags.with,
    "--pyodide": pyodide,
    "--python-include": pythonInclude,
  };
  const options = Object.entries(given).flatMap(([flag, values = []]) =>
    [values].flat().flatMap((value) => [flag, value]),
  );
  if (flags.libraries) options.push("--libraries");
  return ["cextant", "check", ...inputs, script, ...options, "--replay", replay]
    .map(quoted)
    .join(" ");
}
