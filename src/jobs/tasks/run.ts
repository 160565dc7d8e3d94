import { Workspace } from "../../base/workspace.ts";
import { Interpreter } from "../../runtime/interpreter.ts";
import { requireProgram } from "../../runtime/program.ts";
import type { RunOptions, RunResult, Sent } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { extensionsFor, runToEnd, streamsFor, withHeadStart } from "./session.ts";

export async function runTask(options: Sent<RunOptions>, emit: Emit): Promise<RunResult> {
  requireProgram(new Workspace(options), options);
  const supplies = await withHeadStart(options, await extensionsFor(options, emit));
  const streams = streamsFor(options, emit);
  const interpreter = await Interpreter.start({
    ...options,
    ...supplies,
    streams,
    forOneJob: true,
  });
  const ending = runToEnd(interpreter, options, emit);
  await interpreter.bytecode?.save();
  return { ...ending, ...streams.take() };
}
