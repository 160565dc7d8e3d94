// A setup.py finds out what the machine has by compiling small files. This gives the true answers.
import { extname } from "../../base/paths.ts";
import { encodeUtf8 } from "../../base/text.ts";
import { MemoryFiles } from "../../base/files.ts";
import { BundledBackend } from "../backends/bundled.ts";
import type { BuildContext } from "../context.ts";
import { compilerFlags } from "../flags.ts";
import { languageOf } from "../inputs.ts";
import type { ProjectDescription, Trial } from "./description.ts";
import { BuildGraph, stepOfCommand } from "./graph.ts";
import { portableFlags } from "./native-flags.ts";

/** What a build would drop with a warning, a trial has to find missing. */
async function compiles(context: BuildContext, trial: Trial): Promise<boolean> {
  const { flags, dropped } = portableFlags(trial.flags, trial.cwd);
  if (dropped.length > 0) return false;
  const source = `${trial.cwd}/.cextant-trial${extname(trial.source)}`;
  const language = languageOf(source)!;
  const files = new MemoryFiles([[source, encodeUtf8(trial.text)]], context.workspace.files);
  const all = compilerFlags(context, { define: [] }, { include: [], flags }, language);
  const backend = new BundledBackend(files, context.onProgress);
  return (await backend.compile({ source, language, flags: all })).output !== undefined;
}

/** The keys of the trials that do not compile. `tried` has those that are settled already. */
export async function failingTrials(
  context: BuildContext,
  { commands, extensions }: Pick<ProjectDescription, "commands" | "extensions">,
  trials: Trial[],
  tried: Set<string>,
): Promise<string[]> {
  const graph = new BuildGraph(commands.map(stepOfCommand));
  const inModules = extensions.flatMap(({ link }) =>
    graph.sourcesOf(link, commands[0]?.cwd ?? "/"),
  );
  const failing: string[] = [];
  for (const trial of trials) {
    if (tried.has(trial.key) || inModules.some(({ path }) => path === trial.source)) continue;
    tried.add(trial.key);
    if (!(await compiles(context, trial))) failing.push(trial.key);
  }
  return failing;
}
