// One run of the Python that reads a project.
import { readAssetArchive } from "../../base/archive.ts";
import { readBytecode } from "../../runtime/bytecode.ts";
import { CrashError } from "../../runtime/errors.ts";
import { type GuestOptions, Interpreter } from "../../runtime/interpreter.ts";
import { OutputCollector } from "../../runtime/output.ts";
import { runProgram } from "../../runtime/program.ts";
import {
  type ProjectReply,
  type ProjectRequest,
  READER_ARCHIVE,
} from "../../toolchain/project/description.ts";
import type { askGit as askRealGit, GitQuestion } from "../../toolchain/project/git.ts";

const READER_FOLDER = "/.cextant/project";
// Cython may need minutes for a large project.
const TIME_LIMIT_SECONDS = 600;

export interface Attempt extends ProjectRequest {
  withSetuptools: boolean;
  failingTrials: string[];
}

export interface Surroundings {
  guest: GuestOptions;
  /** What Cython made for an earlier reading, by key. */
  earlier: [key: string, bytes: Uint8Array][];
  /** Hears of each file that is read and each folder that is listed. */
  onUse(path: string): void;
  askGit(question: GitQuestion): ReturnType<typeof askRealGit>;
}

function supplyGit({ objects, callbacks }: Interpreter, askGit: Surroundings["askGit"]): void {
  const callback = callbacks.create(([question]) =>
    objects.newText(JSON.stringify(askGit(JSON.parse(objects.text(question!))) ?? null)),
  );
  const programs = objects.import("_cextant_programs");
  objects.api.PyObject_SetAttr(programs, objects.newText("ask_git"), callback);
}

export async function describeProject(
  { guest, earlier, onUse, askGit }: Surroundings,
  attempt: Attempt,
): Promise<ProjectReply> {
  const streams = new OutputCollector();
  const interpreter = await Interpreter.start({
    ...guest,
    cwd: attempt.root,
    files: {
      ...guest.files,
      ...Object.fromEntries(await readAssetArchive(READER_ARCHIVE, READER_FOLDER)),
      ...Object.fromEntries(
        earlier.map(([key, bytes]) => [`${READER_FOLDER}/earlier/${key}`, bytes]),
      ),
      [`${READER_FOLDER}/request.json`]: JSON.stringify(attempt),
    },
    path: [READER_FOLDER, ...(guest.path ?? [])],
    // Bindings often look for their library's sources in folders above their own.
    folders: [attempt.root.split("/", 2).join("/")],
    extensions: [],
    bytecode: await readBytecode({ ...guest, cwd: attempt.root }, "project"),
    streams,
    forOneJob: true,
    lastJob: true,
  });
  interpreter.workspace.files.onUse = onUse;
  interpreter.limitTime(TIME_LIMIT_SECONDS);
  const nothing = {
    missing: [],
    unknown: [],
    warnings: [],
    diagnostics: [],
    hasSetuptools: false,
    trials: [],
    variables: [],
  };
  try {
    interpreter.guard(() => supplyGit(interpreter, askGit));
    const status = runProgram(interpreter, { module: "_cextant_describe" });
    const { stdout, stderr } = streams.take();
    if (status !== 0) return { ...nothing, failure: stderr.trimEnd() };
    // The reply is the last line that it printed, whatever setup.py printed before or at exit.
    const reply: ProjectReply = JSON.parse(
      stdout.split("\n").findLast((line) => line.startsWith('{"'))!,
    );
    // A setup.py that gives up often prints the reason first.
    const reason = stderr.trimEnd().split("\n").slice(-5).join("\n");
    return "failure" in reply && reason
      ? { ...reply, failure: `${reason}\n${reply.failure}` }
      : reply;
  } catch (error) {
    if (error instanceof CrashError) return { ...nothing, failure: error.message };
    throw error;
  } finally {
    interpreter.dispose();
    await interpreter.bytecode?.save();
  }
}
