import type { StackFrame } from "./errors.ts";
import type { Objects, Pointer } from "./host/objects.ts";
import { HOST_MODULES } from "./machine/pyodide.ts";

const MAX_FRAMES = 100;

/**
 * The Python calls under way, without the host's and the import system's. It is read from a guest
 * that may have crashed, so it gives what it could get.
 */
export function pythonStackOf(
  objects: Objects,
  thread: Pointer,
  display: (path: string) => string,
): StackFrame[] {
  const { api } = objects;
  const stack: StackFrame[] = [];
  try {
    let frame = api.PyThreadState_GetFrame(thread);
    for (let depth = 0; frame !== 0 && depth < MAX_FRAMES; depth++) {
      const [file, name] = objects.consume(api.PyFrame_GetCode(frame), (code) =>
        ["co_filename", "co_qualname"].map((field) =>
          objects.takeText(objects.attribute(code, field)),
        ),
      );
      if (!file!.startsWith(HOST_MODULES) && !/^<frozen (?:importlib|runpy)/.test(file!)) {
        const shown = file!.startsWith("/") ? display(file!) : file!;
        stack.push({ function: name!, file: shown, line: api.PyFrame_GetLineNumber(frame) });
      }
      frame = objects.consume(frame, api.PyFrame_GetBack);
    }
    api.Py_DecRef(frame);
  } catch {
    // The frames read so far are still worth showing.
  }
  return stack;
}

/** The guest may have stopped with the GIL released, and frames cannot be read without it. */
export function retakeLock({ api }: Objects, thread: Pointer): void {
  try {
    if (api.PyThreadState_GetUnchecked() === 0) api.PyEval_RestoreThread(thread);
  } catch {
    // The guest is too damaged, and its stack will be empty.
  }
}
