// The commands of a native build, and which sources they put into each file.
import { platform } from "#platform";
import { basename, extname, join } from "../../base/paths.ts";
import type { Command, NativeSource } from "./description.ts";

const OBJECT = /\.(?:o|obj)$/;
const LIBRARY = /\.(?:a|lib|dylib|dll|so(?:\.\d+)*)$/;
export const SHARED_FILE = /\.(?:so|pyd|dylib|dll)$/;

/** One command. All paths are portable and absolute. */
export interface Step extends Command {
  outputs: string[];
  inputs: string[];
  /** What else has to be there before it runs. */
  after: string[];
}

export const resolveFrom = (cwd: string, path: string): string =>
  join(cwd, platform.toPortable(path));

/** For a compiler, a linker or an archiver, whose words say what it reads and writes. */
export function stepOfCommand(command: Command): Step {
  const { cwd, words } = command;
  const operands = words.slice(1).filter((word) => !word.startsWith("-"));
  const isArchiver = /ar(?:-\d+)?(?:\.exe)?$/.test(words[0] ?? "");
  const output = words.includes("-o")
    ? words[words.indexOf("-o") + 1]
    : operands.find((word) => isArchiver && LIBRARY.test(word));
  const inputs = words.includes("-c")
    ? [words[words.indexOf("-c") + 1]!, ...operands]
        .filter((word) => isSource(word, output))
        .slice(0, 1)
    : operands.filter((word) => word !== output);
  const resolved = (paths: string[]) => paths.map((path) => resolveFrom(cwd, path));
  return {
    ...command,
    outputs: resolved(output ? [output] : []),
    inputs: resolved(inputs),
    after: [],
  };
}

const isSource = (word: string, output: string | undefined) =>
  word !== output && !word.startsWith("-") && !/^(?:|\.d|\.o|\.h\w*)$/.test(extname(word));

export class BuildGraph {
  readonly #makers = new Map<string, Step[]>();

  constructor(readonly steps: Step[]) {
    for (const step of steps) {
      for (const output of step.outputs) {
        // An archive can be filled by several commands; any other file is what the last one made.
        const earlier = output.endsWith(".a") ? (this.#makers.get(output) ?? []) : [];
        this.#makers.set(output, [...earlier, step]);
      }
    }
  }

  makerOf(path: string): Step | undefined {
    return this.#makers.get(path)?.[0];
  }

  /** The objects and libraries of this build that the words of a link command name. */
  #linkedBy(words: string[], cwd: string): string[] {
    return words.flatMap((word) => {
      const name = /^-l(.+)/.exec(word)?.[1];
      if (!name) return resolveFrom(cwd, word.replace(/^(?:-Wl,-force_load,|\/WHOLEARCHIVE:)/, ""));
      const isIt = (path: string) => basename(path).replace(LIBRARY, "") === `lib${name}`;
      return [...this.#makers.keys()].filter(isIt);
    });
  }

  /** What goes into the files that `words` name, through any objects and libraries between. */
  sourcesOf(words: string[], cwd: string): NativeSource[] {
    const sources = new Map<string, NativeSource>();
    const seen = new Set<string>();
    const visit = (path: string, isOptional: boolean) => {
      if (seen.has(`${isOptional} ${path}`)) return;
      seen.add(`${isOptional} ${path}`);
      for (const step of this.#makers.get(path) ?? []) {
        if (OBJECT.test(path)) {
          const source = {
            path: step.inputs[0] ?? path,
            cwd: step.cwd,
            include: [],
            flags: step.words.slice(1),
          };
          if (!(sources.has(path) && isOptional)) sources.set(path, { ...source, isOptional });
          continue;
        }
        const whole = wholeArchivesIn(step.words).map((word) => resolveFrom(step.cwd, word));
        for (const part of [...step.inputs, ...this.#linkedBy(step.words.slice(1), step.cwd)]) {
          if (OBJECT.test(part) || whole.includes(part)) visit(part, isOptional);
          else if (LIBRARY.test(part) && part !== path) visit(part, true);
        }
      }
    };
    for (const path of this.#linkedBy(words, cwd)) visit(path, /\.(?:a|lib)$/.test(path));
    return [...sources.values()];
  }
}

function wholeArchivesIn(words: string[]): string[] {
  let isWhole = false;
  return words.filter((word) => {
    if (word.includes("whole-archive")) isWhole = !word.includes("no-whole-archive");
    return isWhole;
  });
}
