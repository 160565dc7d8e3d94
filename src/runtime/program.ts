import { UsageError } from "../base/errors.ts";
import { dirname } from "../base/paths.ts";
import { asPythonSource } from "../base/text.ts";
import type { Workspace } from "../base/workspace.ts";
import { GuestStop, PythonError } from "./errors.ts";
import type { Interpreter } from "./interpreter.ts";

/** What Python code runs with. */
export interface CodeOptions {
  /** `sys.argv` after the program's name. */
  args?: readonly string[];
  /** Warning filters, each as for `python -W`. */
  warnings?: readonly string[];
}

/** A program, as `python` takes one. Give just one of `script`, `code` and `module`. */
export interface Program extends CodeOptions {
  /** The path of a Python file. */
  script?: string;
  /** As `python -c`. */
  code?: string;
  /** As `python -m`. */
  module?: string;
}

/** Throws unless there is one program and it can be read. */
export function requireProgram(workspace: Workspace, { script, code, module }: Program): void {
  if ([script, code, module].filter((part) => part !== undefined).length !== 1) {
    throw new UsageError("give one program to run: a script, code, or a module");
  }
  if (script !== undefined) workspace.read(workspace.resolve(script));
}

/** Runs the program as `__main__` and then shuts down as Python would. Returns the exit status. */
export function runProgram(interpreter: Interpreter, program: Program): number {
  const { workspace, objects } = interpreter;
  const { args = [], warnings = [], code, module } = program;
  const script = program.script === undefined ? undefined : workspace.resolve(program.script);
  // A file that is named on the command line is meant to be read, wherever it is.
  for (const path of [...(script ? [script] : []), ...args.map((arg) => workspace.resolve(arg))]) {
    const status = workspace.files.status(path);
    if (status) interpreter.showFolder(status.isFolder ? path : dirname(path));
  }
  // Bytes travel as Latin-1, so that Python itself honours a coding line.
  const source = script && asLatin1(asPythonSource(workspace.read(script)));
  const argv = [program.script ?? (module === undefined ? "-c" : "-m"), ...args];
  return interpreter.guard(() => {
    const problem = objects.askHost<string | null>("filter_warnings", warnings);
    if (problem) throw new UsageError(`-W: ${problem}`);
    try {
      const status = objects.askHost<number>("run_program", { script, source, code, module, argv });
      interpreter.setup.resident?.shuttingDown(true);
      objects.askHost("shut_down", null);
      interpreter.setup.resident?.shuttingDown(false);
      return status;
    } catch (error) {
      if (!(error instanceof PythonError)) throw error;
      // The program's own exceptions are dealt with in Python, so not even that works any more.
      // With no memory at all, CPython can lose the MemoryError itself.
      if (error.type === "MemoryError" || objects.api.malloc(2 ** 20) === 0)
        throw new GuestStop("limit", "the program used up all memory");
      throw new GuestStop("abort", `the program left the interpreter broken: ${error.message}`);
    }
  });
}

function asLatin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}
