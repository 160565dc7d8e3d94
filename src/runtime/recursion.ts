import type { Objects } from "./host/objects.ts";
import type { Machine } from "./machine/pyodide.ts";

const LOW_STACK_BYTES = 256 * 1024;

/**
 * Py_EnterRecursiveCall counts levels, and allows as many as suit optimised code. Unoptimised frames
 * can use the stack up first, so for the modules loaded from now on it also looks at what is left.
 */
export function endRecursionInTime(objects: Objects, machine: Machine): void {
  const { api, memory, stackPointer } = machine;
  const enter = machine.exports.Py_EnterRecursiveCall as (where: number) => number;
  const limit = api.emscripten_stack_get_end() + LOW_STACK_BYTES;
  const guarded = (where: number) => {
    if ((stackPointer.value as number) > limit) return enter(where);
    const type = memory.word(machine.addressOf("PyExc_RecursionError"));
    const message = `maximum recursion depth exceeded${memory.cString(where)}`;
    objects.consume(objects.newText(message), (text) => api.PyErr_SetObject(type, text));
    return -1;
  };
  machine.provide({ Py_EnterRecursiveCall: Object.assign(guarded, { sig: "ii" }) });
}
