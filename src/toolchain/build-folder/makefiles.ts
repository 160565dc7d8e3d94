// Reads the Makefiles that CMake writes: for each target, build.make, flags.make and link.txt.
import { dirname, join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { resolveFrom, type Step, stepOfCommand } from "../project/graph.ts";
import { commandsIn } from "./shell.ts";

function stepsOfTarget(workspace: Workspace, top: string, target: string): Step[] {
  const linesOf = (name: string) => workspace.lines(join(target, name));
  const assigned = [...linesOf("build.make"), ...linesOf("flags.make")].map((line) =>
    /^(\w+) = (.*)/.exec(line),
  );
  const variables = new Map(
    assigned.filter((match) => match !== null).map(([, name, value]) => [name!, value!]),
  );
  const expand = (text: string): string =>
    text.replace(/\$\$|\\#|\$\((\w+)\)/g, (all, name?: string) =>
      name ? expand(variables.get(name) ?? "") : all[1]!,
    );
  const withResponseFiles = (line: string, cwd: string) =>
    commandsIn(line, cwd).map((command) => ({
      ...command,
      words: command.words.flatMap((word) =>
        /^@.*\.rsp$/.test(word)
          ? commandsIn(workspace.lines(resolveFrom(command.cwd, word.slice(1))).join(" "), cwd)[0]!
              .words
          : word,
      ),
    }));

  const generated = linesOf("build.make")
    .map((line) => /^\S.*\.dir\/depend: (.+)/.exec(line)?.[1]?.replaceAll("\\ ", " "))
    .flatMap((path) => (path ? resolveFrom(top, path) : []));
  const compiling = linesOf("build.make")
    .filter((line) => /^\t.*\$\(\w+_FLAGS\).* -c /.test(line))
    .flatMap((line) => withResponseFiles(expand(line), top).slice(-1))
    .map((command) => ({ ...stepOfCommand(command), after: generated }));
  const linking = linesOf("link.txt").flatMap((line) =>
    withResponseFiles(line, dirname(dirname(target))),
  );
  // How a file is generated does not matter here, only that it is.
  const generating = { cwd: top, words: ["make"], outputs: generated, inputs: [], after: [] };
  return [generating, ...compiling, ...linking.map(stepOfCommand)];
}

export function readMakefiles(
  workspace: Workspace,
  folder: string,
): { steps: Step[]; files: string[] } {
  const list = join(folder, "CMakeFiles/TargetDirectories.txt");
  const targets = workspace
    .lines(list)
    .filter(Boolean)
    .map((path) => resolveFrom(folder, path));
  return {
    steps: targets.flatMap((target) => stepsOfTarget(workspace, folder, target)),
    files: [
      list,
      ...targets
        .map((target) => join(target, "flags.make"))
        .filter((path) => workspace.files.status(path)),
    ],
  };
}
