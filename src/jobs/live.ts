import { Interpreter } from "../runtime/interpreter.ts";
import { OutputCollector } from "../runtime/output.ts";
import { Python, type PythonOptions } from "../runtime/python.ts";
import { searchPathFor } from "../toolchain/search-path.ts";

/** Starts an interpreter on this thread. */
export async function startPython(options: PythonOptions = {}): Promise<Python> {
  const { extensions = [] } = options;
  const streams = new OutputCollector(options.onOutput);
  const setup = { ...options, ...(await searchPathFor(options)), extensions, streams };
  return new Python(await Interpreter.start(setup), streams);
}
