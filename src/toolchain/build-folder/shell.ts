import { platform } from "#platform";
import { split } from "shlex";
import type { Command } from "../project/description.ts";
import { resolveFrom } from "../project/graph.ts";

/** The commands of one line for a shell, each with the folder that it runs in. */
export function commandsIn(line: string, folder: string): Command[] {
  // In a Windows path, a backslash escapes nothing.
  const portable = platform.toPortable("\\") === "/" ? line.replace(/\\(?!")/g, "/") : line;
  const commands: Command[] = [{ cwd: folder, words: [] }];
  for (const word of wordsOf(portable)) {
    const { cwd, words } = commands.at(-1)!;
    if (word !== "&&") words.push(word);
    else
      commands.push({ cwd: words[0] === "cd" ? resolveFrom(cwd, words.at(-1)!) : cwd, words: [] });
  }
  return commands;
}

/** A project's own command may use more of the shell than a compiler's does. */
function wordsOf(line: string): string[] {
  try {
    // The library keeps a backslash that a shell drops between double quotes.
    const unescaped = (part: string) => part.replace(/\\([$`])|\\./g, (all, plain) => plain ?? all);
    return split(
      line.replace(/"(?:\\.|[^"\\])*"|'[^']*'|\\./g, (part) =>
        part[0] === '"' ? unescaped(part) : part,
      ),
    );
  } catch {
    return line.split(/\s+/);
  }
}
