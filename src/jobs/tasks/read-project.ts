// Reads a project with the stand-in for setuptools, or with the real one, and caches the answer.
import { hashOf, readCache, writeCache } from "../../base/cache.ts";
import type { Files } from "../../base/files.ts";
import { contains } from "../../base/paths.ts";
import { fromBase64 } from "../../base/text.ts";
import type { GuestOptions } from "../../runtime/interpreter.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import type {
  ProjectAnswer,
  ProjectDescription,
  ProjectReply,
  ProjectRequest,
} from "../../toolchain/project/description.ts";
import { askGit, type GitQuestion, madeUpAnswer } from "../../toolchain/project/git.ts";
import { failingTrials } from "../../toolchain/project/trials.ts";
import { searchPathFor } from "../../toolchain/search-path.ts";
import { type Attempt, describeProject, type Surroundings } from "./describe-project.ts";

// Each round settles the trial compilations that the one before led to.
const MAX_ROUNDS = 8;

interface Reading {
  answer: { description: ProjectDescription } & Pick<ProjectReply, "warnings" | "diagnostics">;
  /** What the answer rests on, each with a hash of what it held. */
  files: [path: string, hash: string][];
  variables: [name: string, hash: string][];
  questions: [GitQuestion, hash: string][];
}

const hasError = ({ diagnostics }: ProjectReply) =>
  diagnostics.some(({ severity }) => severity === "error");

function translationsIn({ translations, generated }: ProjectDescription): Surroundings["earlier"] {
  const kept = Object.entries(translations).filter(([path]) => path in generated);
  return kept.map(([path, key]) => [key, fromBase64(generated[path]!)]);
}

const contentHash = (files: Files, path: string) => hashOf(files.read(path) ?? files.list(path));

/** Runs setup.py again for as long as it was told something that has turned out to be untrue. */
async function settledReply(
  context: BuildContext,
  surroundings: Surroundings,
  attempt: Attempt,
): Promise<ProjectReply> {
  const tried = new Set<string>();
  let [gitFailed, pretends] = [false, false];
  const ask = (question: GitQuestion) => {
    const answer = surroundings.askGit(question);
    gitFailed ||= answer?.status !== 0;
    return pretends && answer?.status !== 0 ? madeUpAnswer(question) : answer;
  };
  for (let round = 1; ; round++) {
    const reply = await describeProject({ ...surroundings, askGit: ask }, attempt);
    if ("failure" in reply) {
      if (pretends || !gitFailed || hasError(reply)) return reply;
      pretends = true;
      continue;
    }
    surroundings.earlier.push(...translationsIn(reply.description));
    const failing = await failingTrials(context, reply.description, reply.trials, tried);
    attempt = { ...attempt, failingTrials: [...attempt.failingTrials, ...failing] };
    if (failing.length > 0 && round < MAX_ROUNDS) continue;
    if (failing.length > 0)
      reply.warnings.push("setup.py was told that some of its trial files compile, which do not");
    if (pretends)
      reply.warnings.push(
        "git could not answer setup.py, which was told that the version is 0.0.0",
      );
    return reply;
  }
}

async function bestReply(
  context: BuildContext,
  surroundings: Surroundings,
  request: ProjectRequest,
): Promise<ProjectReply> {
  const read = (withSetuptools: boolean) => {
    context.onProgress?.({
      message: `Reading the project${withSetuptools ? " with setuptools" : ""}`,
    });
    return settledReply(context, surroundings, { ...request, withSetuptools, failingTrials: [] });
  };
  const first = await read(false);
  const { unknown, hasSetuptools, warnings } = first;
  if (request.extensions || hasError(first) || (unknown.length === 0 && "description" in first))
    return first;
  const leftOut = `Cextant's stand-in for setuptools does not understand ${unknown.join("; ")}`;
  if (!hasSetuptools) {
    const advice =
      "to have the real setuptools read the project, add --with setuptools, or activate a virtual environment that has it";
    return {
      ...first,
      warnings: [...warnings, unknown.length > 0 ? `${leftOut}. T${advice.slice(1)}` : advice],
    };
  }
  const second = await read(true);
  const variables = [...first.variables, ...second.variables];
  const isBetter =
    "description" in second &&
    ("failure" in first ||
      second.description.extensions.length >= first.description.extensions.length);
  if (isBetter || "failure" in first) return { ...second, variables };
  const outcome =
    "failure" in second
      ? `fails: ${second.failure.split("\n").findLast((line) => /^\S*(?:Error|error|exited)/.test(line)) ?? second.failure}`
      : "builds fewer modules";
  return {
    ...first,
    variables,
    warnings: [...warnings, `${leftOut}. The real setuptools ${outcome}`],
  };
}

export async function readProject(
  context: BuildContext,
  options: GuestOptions,
  request: ProjectRequest,
): Promise<ProjectAnswer> {
  const { workspace, target, onProgress } = context;
  const { path, files } = await searchPathFor({
    ...options,
    path: [...request.path, ...(options.path ?? [])],
    with: [...request.with, ...(options.with ?? [])],
    onProgress,
  });
  const variableHash = (name: string) => hashOf([options.env?.[name]]);
  const key = ["project", target.identity, request, path];
  let reading = (await readCache<Reading>(key))?.facts;
  const stillTrue =
    reading?.files.every(([path, hash]) => contentHash(workspace.files, path) === hash) &&
    reading.variables.every(([name, hash]) => variableHash(name) === hash) &&
    reading.questions.every(([question, hash]) => hashOf([askGit(question)]) === hash);

  if (!reading || !stillTrue) {
    const pyodide = options.pyodide && workspace.resolve(options.pyodide);
    // The guest starts in the project, and the keys of `files` may be relative to somewhere else.
    const placed = Object.entries(files).map(([name, bytes]) => [workspace.resolve(name), bytes]);
    const used = new Map([[request.root, contentHash(workspace.files, request.root)]]);
    const questions = new Map<string, Reading["questions"][0]>();
    const surroundings: Surroundings = {
      guest: { path, files: Object.fromEntries(placed), env: options.env, pyodide },
      earlier: reading ? translationsIn(reading.answer.description) : [],
      onUse: (path) => used.has(path) || used.set(path, contentHash(workspace.files, path)),
      askGit(question) {
        const answer = askGit(question);
        questions.set(JSON.stringify(question), [question, hashOf([answer])]);
        return answer;
      },
    };
    const reply = await bestReply(context, surroundings, request);
    const { warnings, diagnostics } = reply;
    // A setup.py may go on without a module that Cython refuses.
    if ("failure" in reply || hasError(reply))
      return { failure: "", missing: [], ...reply, inputs: [] };
    reading = {
      answer: { description: reply.description, warnings, diagnostics },
      files: [...used].filter(([path]) => !contains("/.cextant", path)),
      variables: reply.variables.map((name) => [name, variableHash(name)]),
      questions: [...questions.values()],
    };
    await writeCache(key, { facts: reading, bytes: new Uint8Array() });
  }
  const inputs = reading.files
    .map(([path]) => path)
    .filter((path) => workspace.files.status(path)?.isFolder === false);
  return { ...reading.answer, inputs };
}
