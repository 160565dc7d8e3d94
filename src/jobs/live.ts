import { Interpreter } from "../runtime/interpreter.ts";
import { OutputCollector } from "../runtime/output.ts";
import { Python, type PythonOptions } from "../runtime/python.ts";

/** Starts an interpreter on this thread. */
export async function startPython(options: PythonOptions = {}): Promise<Python> {
  const { extensions = [] } = options;
  const streams = new OutputCollector(options.onOutput);
  return new Python(await Interpreter.start({ ...options, extensions, streams }), streams);
}
