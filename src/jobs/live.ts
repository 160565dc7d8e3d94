import { UsageError } from "../base/errors.ts";
import type { Checker } from "../checker/checker.ts";
import { unitsOf } from "../checker/abi/unit-info.ts";
import { type Watched, watchCalls, type WatchOptions } from "../checker/watch.ts";
import { Interpreter } from "../runtime/interpreter.ts";
import { OutputCollector } from "../runtime/output.ts";
import { Python, type PythonOptions } from "../runtime/python.ts";
import { searchPathFor } from "../toolchain/search-path.ts";

const checkers = new WeakMap<Python, WeakRef<Checker>>();

/** Starts an interpreter on this thread. */
export async function startPython(options: PythonOptions = {}): Promise<Python> {
  const { extensions = [] } = options;
  const streams = new OutputCollector(options.onOutput);
  const supplies = { ...(await searchPathFor(options)), extensions: [...extensions] };
  if (!extensions.some(({ bytes }) => unitsOf(bytes).length > 0)) {
    return new Python(await Interpreter.start({ ...options, ...supplies, streams }), streams);
  }
  const checker = await (
    await import("./tasks/watched.ts")
  ).startWatched(options, supplies, streams, { forOneJob: false });
  const python = new Python(checker.guest.interpreter, streams);
  checkers.set(python, new WeakRef(checker));
  return python;
}

/**
 * Runs the synchronous `work` in a scope, and reports what the extensions did meanwhile. They have
 * to be built with `watched: true`. A crash is a finding; whatever else `work` throws is passed on.
 */
export function watch<T>(python: Python, work: () => T, options: WatchOptions = {}): Watched<T> {
  // This also throws if the interpreter has been disposed.
  python.scope(() => {});
  const checker = checkers.get(python)?.deref();
  if (!checker)
    throw new UsageError("this interpreter has no extension built with { watched: true }");
  return watchCalls(checker, () => python.scope(work), options);
}
