// Reads build.ninja, as Meson and CMake write it.
import { quote } from "shlex";
import type { Workspace } from "../../base/workspace.ts";
import { resolveFrom, type Step } from "../project/graph.ts";
import { commandsIn } from "./shell.ts";

type Variables = Map<string, string>;

const expand = (text: string, valueOf: (name: string) => string | undefined) =>
  text.replace(
    /\$(?:\{([\w.-]+)\}|([\w-]+)|(.))/g,
    (_, braced, bare, escaped) => escaped ?? valueOf(braced ?? bare) ?? "",
  );

/** Each statement with the variables that are indented under it. */
function* statementsOf(text: string): Generator<[head: string, variables: Variables]> {
  const joined = text.replace(/\$(?:\$|\n *)/g, (escape) => (escape === "$$" ? escape : ""));
  for (const block of joined.replace(/^ *#.*\n/gm, "").split(/\n(?=\S)/)) {
    const [head = "", ...rest] = block.trim().split("\n");
    const pairs = rest
      .map((line) => /^ +([\w.-]+) *= *(.*)/.exec(line))
      .filter((match) => match !== null);
    yield [head, new Map(pairs.map(([, name, value]) => [name!, value!]))];
  }
}

/** The outputs, the rule's name, the inputs, and what the step waits for. */
function partsOf(head: string): string[][] {
  const parts: string[][] = [[], [], [], []];
  let at = 0;
  for (const token of head.match(/(?:\$.|[^$ :])+|:/g)!.slice(1)) {
    if (token === ":") at = 1;
    else if (/^\|[|@]?$/.test(token)) at = at && 3;
    else parts[at === 1 ? at++ : at]!.push(token);
  }
  return parts;
}

/** Also gives the files that were read. A phony step has no words. */
export function readNinja(
  workspace: Workspace,
  folder: string,
): { steps: Step[]; files: string[] } {
  const globals: Variables = new Map();
  const rules = new Map<string, Variables>();
  const steps: Step[] = [];
  const files = new Set<string>();

  const stepOf = (head: string, given: Variables): Step => {
    const own = new Map(
      [...given].map(([name, value]) => [name, expand(value, (n) => globals.get(n))]),
    );
    const [outputs, [ruleName], inputs, after] = partsOf(head).map((part) =>
      part.map((path) => expand(path, (name) => own.get(name) ?? globals.get(name))),
    ) as [string[], string[], string[], string[]];
    own.set("in", inputs.map(quote).join(" ")).set("in_newline", own.get("in")!);
    own.set("out", quote(outputs[0] ?? ""));
    const rule = new Map(rules.get(ruleName!));
    const valueOf = (name: string): string | undefined => {
      const template = rule.get(name);
      if (own.has(name) || template === undefined) return own.get(name) ?? globals.get(name);
      // Taken out meanwhile, so that a variable which names itself ends.
      rule.delete(name);
      const value = expand(template, valueOf);
      rule.set(name, template);
      return value;
    };
    const line = `${valueOf("command") ?? ""} ${valueOf("rspfile_content") ?? ""}`;
    const words = commandsIn(line, folder).flatMap((command) => command.words);
    const resolved = (paths: string[]) => paths.map((path) => resolveFrom(folder, path));
    return {
      cwd: folder,
      words,
      outputs: resolved(outputs),
      inputs: resolved(inputs),
      after: resolved(after),
    };
  };

  const read = (file: string) => {
    if (files.has(file)) return;
    files.add(file);
    for (const [head, variables] of statementsOf(workspace.lines(file).join("\n"))) {
      const [, keyword, rest = ""] = /^([\w.-]+) *(.*)/.exec(head) ?? [];
      const expanded = () => expand(rest.replace(/^= */, ""), (name) => globals.get(name));
      if (rest.startsWith("=")) globals.set(keyword!, expanded());
      else if (keyword === "rule") rules.set(rest, variables);
      else if (keyword === "build") steps.push(stepOf(head, variables));
      else if (keyword === "include" || keyword === "subninja")
        read(resolveFrom(folder, expanded()));
    }
  };
  read(resolveFrom(folder, "build.ninja"));
  return { steps, files: [...files] };
}
