import { asPythonSource } from "../base/text.ts";
import type { Callbacks } from "./host/callbacks.ts";
import type { Objects } from "./host/objects.ts";

/**
 * Makes imports accept any encoding. `UserFiles` sees to that as it reads a file, but a folder
 * that is mounted for writing shows its files as they are.
 */
export function decodeImportedSources(objects: Objects, callbacks: Callbacks): void {
  const { api, memory } = objects;
  const decode = callbacks.create(([bytes]) => {
    const stored = memory.view(api.PyBytes_AsString(bytes!), api.PyBytes_Size(bytes!)).slice();
    return objects.newBytes(asPythonSource(stored));
  });
  objects.consume(decode, () => api.Py_DecRef(objects.callHost("decode_sources_with", decode)));
}
