import { UsageError } from "../../base/errors.ts";
import { Workspace } from "../../base/workspace.ts";
import { loadApiTable } from "../../checker/abi/api-table.ts";
import { Tracer } from "../../checker/trace/tracer.ts";
import { requireProgram } from "../../runtime/program.ts";
import type { Sent, TraceOptions, TraceResult } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { runToEnd, streamsFor } from "./session.ts";
import { startWatched, watchedSupplies } from "./watched.ts";

const DEFAULT_LIMIT = 10_000;
const MAX_LIMIT = 1_000_000;

export async function traceTask(options: Sent<TraceOptions>, emit: Emit): Promise<TraceResult> {
  const { functions, limit = DEFAULT_LIMIT } = options;
  if (!Number.isInteger(limit) || limit < 0 || limit > MAX_LIMIT) {
    throw new UsageError(`the limit has to be a whole number of calls, up to ${MAX_LIMIT}`);
  }
  requireProgram(new Workspace(options), options);
  const supplies = await watchedSupplies(options, emit);
  const streams = streamsFor(options, emit);
  const checker = await startWatched(options, supplies, streams);
  const tracer = new Tracer(checker, await loadApiTable(), { functions, limit });
  const ending = runToEnd(checker.guest.interpreter, options, emit);
  const trace = tracer.finish();
  const warn = (message: string) =>
    emit({ type: "warning", diagnostic: { severity: "warning", message } });
  for (const name of checker.unwatchedModules())
    warn(`${name} was built already, so its calls cannot be traced`);
  if (functions && trace.functions.length === 0)
    warn(
      `no call of ${functions.join(" or ")} was made; those of the extension's own helpers are not traced`,
    );
  return { ...trace, ...ending, ...streams.take() };
}
