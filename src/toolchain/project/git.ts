// Answers a setup.py's questions to git. Only commands that read are passed on.
import { platform } from "#platform";
import type { ToolOutput } from "../../platform/types.ts";

export interface GitQuestion {
  args: string[];
  cwd: string;
}

const READS =
  /^(?:--version|version|describe|rev-parse|rev-list|log|show|status|diff(?:-index|-files)?|ls-files|show-ref|name-rev|merge-base|for-each-ref)$/;
// Given a name, each of these would make or change something.
const READS_IF = {
  tag: /^$|^(?:-l|--list|--points-at|--contains|--merged|--sort)\b/,
  branch: /^$|^(?:--show-current|--list|--contains|--points-at)\b/,
  config: /^--get\b/,
  "symbolic-ref": /^(?:(?:--short|-q|--quiet) )*HEAD$/,
  submodule: /^status\b/,
} as Record<string, RegExp | undefined>;
const WRITES_OR_RUNS = /^--(?:outp|ext-diff|textconv|exec-path)/;
const WITH_PATH = /^(?:-C|--git-dir|--work-tree)$/;
const COMMIT = "0".repeat(40);

function parse({ args }: GitQuestion) {
  const rest = args.flatMap((arg) => /^(--git-dir|--work-tree)=(.*)/s.exec(arg)?.slice(1) ?? arg);
  const places: string[] = [];
  while (
    /^(?:-c|--no-pager|--no-optional-locks)$/.test(rest[0] ?? "") ||
    WITH_PATH.test(rest[0] ?? "")
  ) {
    const [option, value = ""] = rest.splice(0, rest[0]!.startsWith("--no-") ? 1 : 2);
    if (WITH_PATH.test(option!)) places.push(option!, platform.toNative(value));
  }
  const [command = "", ...operands] = rest;
  return { places, command, operands };
}

/** Nothing where there is no git. */
export function askGit(question: GitQuestion): ToolOutput | undefined {
  const { places, command, operands } = parse(question);
  const reads =
    READS.test(command) ||
    (Object.hasOwn(READS_IF, command) && READS_IF[command]!.test(operands.join(" ")));
  if (!reads || operands.some((operand) => WRITES_OR_RUNS.test(operand)))
    return {
      status: 1,
      stdout: "",
      stderr: `Cextant does not run git ${command}, since it may write\n`,
    };
  const git = platform.system?.findTool(["git"]);
  const args = ["--no-optional-locks", ...places, command, ...operands];
  const output = git && platform.system!.runToolNow(git.path, args, question.cwd);
  if (!output || !operands.includes("--show-toplevel")) return output;
  return { ...output, stdout: platform.toPortable(output.stdout) };
}

/** For a checkout without tags or history, whose setup.py will not do without an answer. */
export function madeUpAnswer(question: GitQuestion): ToolOutput {
  const { command, operands } = parse(question);
  const has = (option: string) => operands.some((operand) => operand.startsWith(option));
  const answers: Record<string, string> = {
    describe: has("--long") ? `0.0.0-0-g${COMMIT.slice(0, 7)}` : "0.0.0",
    tag: "0.0.0",
    "rev-parse": has("--short") ? COMMIT.slice(0, 7) : COMMIT,
    "rev-list": has("--count") ? "0" : COMMIT,
    log: "0",
    show: "0",
  };
  return {
    status: 0,
    stdout: Object.hasOwn(answers, command) ? `${answers[command]}\n` : "",
    stderr: "",
  };
}
