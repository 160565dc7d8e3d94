import { CrashError, PythonError } from "../../runtime/errors.ts";
import { Interpreter } from "../../runtime/interpreter.ts";
import type { ReplReply, Sent, SessionOptions } from "../options.ts";
import { crashData, type Emit } from "../protocol.ts";
import { extensionsFor, type JobStreams, streamsFor, type Supplies } from "./session.ts";

interface ReplSetup extends Sent<SessionOptions> {
  /** The caller sets this to 1 to interrupt. It is missing where memory cannot be shared. */
  interruptFlag?: Int32Array;
}

/** A worker serves one prompt, and ends with it. */
let session: { interpreter: Interpreter; streams: JobStreams; timeout?: number } | undefined;

export async function startReplTask(setup: ReplSetup, emit: Emit): Promise<Supplies> {
  const supplies = await extensionsFor(setup, emit);
  const streams = streamsFor(setup, emit);
  const interpreter = await Interpreter.start({ ...setup, ...supplies, streams });
  const flag = setup.interruptFlag;
  if (flag) interpreter.interrupted = () => Atomics.exchange(flag, 0, 0) === 1;
  session = { interpreter, streams, timeout: setup.timeout };
  return supplies;
}

/** `afresh` drops the unfinished statement first. */
export function pushLineTask(entry: { line: string; afresh: boolean }, emit: Emit): ReplReply {
  const { interpreter, streams, timeout } = session!;
  interpreter.machine.enablePolling();
  emit({ type: "deadline", seconds: timeout });
  interpreter.limitTime(timeout);
  try {
    const reply = interpreter.guard(() =>
      interpreter.objects.askHost<ReplReply>("repl_push", entry),
    );
    return { ...reply, ...streams.take() };
  } catch (error) {
    // An interruption can arrive just after the line has finished.
    if (error instanceof PythonError && error.type === "KeyboardInterrupt") {
      return { more: false, changes: [], ...streams.take() };
    }
    if (!(error instanceof CrashError)) throw error;
    return { more: false, changes: [], crash: crashData(error), ...streams.take() };
  }
}
