// Reads the runtime's structures, and the interpreter's, out of the guest.
import type { Interpreter } from "../../runtime/interpreter.ts";
import type { GuestMemory } from "../../base/wasm/memory.ts";
import { HOST_MODULES } from "../../runtime/machine/pyodide.ts";
import type { Step } from "../abi/enums.ts";
import { CONSTANTS, PYTHON_FRAME, STORY, STORY_EVENT } from "../abi/layouts.ts";
import { sitePointer } from "../abi/types.ts";
import type { Location } from "../findings/findings.ts";
import { readField, type Runtime, writeFields } from "./bindings.ts";
import type { Site, Sites } from "./sites.ts";

const { STORY_LENGTH } = CONSTANTS;
const PREVIEW_CHARACTERS = 24;

export interface StoryEvent {
  event: Step;
  site: Site | undefined;
}

export class Guest {
  readonly memory: GuestMemory;
  readonly #words = new Map<number, string>();

  constructor(
    readonly interpreter: Interpreter,
    readonly runtime: Runtime,
    readonly sites: Sites,
  ) {
    this.memory = interpreter.machine.memory;
  }

  text(address: number): string {
    return address ? this.memory.cString(address) : "";
  }

  /** One of the runtime's own strings, which never change. */
  constant(address: number): string {
    let text = this.#words.get(address);
    if (text === undefined) this.#words.set(address, (text = this.text(address)));
    return text;
  }

  /** Turns the stream of reference events, and of calls, on or off. */
  listen(events: boolean, calls: boolean): void {
    writeFields(this.memory, STORY, this.runtime.story(), { recording: events, tracing: calls });
  }

  /** Nothing if there is no object at the address, alive or dead. */
  typeName(object: number): string | undefined {
    return this.text(this.runtime.typeName({ object })) || undefined;
  }

  /** null if it is immortal. */
  count(object: number): number | null {
    const count = this.runtime.shownCount({ object });
    return count < 0 ? null : count;
  }

  /** The value of a live number, string or constant, found without running any Python. */
  preview(object: number): string | undefined {
    const { objects } = this.interpreter;
    const { api } = objects;
    if (object === objects.none) return "None";
    if (object === objects.true || object === objects.false)
      return object === objects.true ? "True" : "False";
    const type = this.count(object) === 0 ? undefined : this.typeName(object);
    if (type === "float") return String(api.PyFloat_AsDouble(object)).replace(/^-?\d+$/, "$&.0");
    if (type === "str" && api.PyUnicode_GetLength(object) <= 10 * PREVIEW_CHARACTERS) {
      const text = objects.text(object);
      return (
        JSON.stringify(text.slice(0, PREVIEW_CHARACTERS)) +
        (text.length > PREVIEW_CHARACTERS ? "..." : "")
      );
    }
    return type === "int" ? objects.smallInteger(object)?.toString() : undefined;
  }

  /** What has happened to the object among the latest events, oldest first. */
  story(object: number, latest = STORY_LENGTH): StoryEvent[] {
    const { memory } = this;
    const base = this.runtime.story();
    const total = readField(memory, STORY, base, "count");
    const events: StoryEvent[] = [];
    for (let back = 1; back <= Math.min(total, latest, STORY_LENGTH); back++) {
      const at = base + STORY.offsets.events + ((total - back) % STORY_LENGTH) * STORY_EVENT.size;
      if (memory.word(at + STORY_EVENT.offsets.object) !== object) continue;
      events.push({
        event: readField(memory, STORY_EVENT, at, "step"),
        site: this.sites.at(readField(memory, STORY_EVENT, at, "site")),
      });
    }
    return events.reverse();
  }

  /** The extension's calls under way, innermost first; or as they were when an exception was thrown. */
  cStack(whereThrown = false): Site[] {
    const stack: Site[] = [];
    for (
      let at = this.runtime.cStack({ whereThrown });
      this.memory.word(at);
      at += sitePointer.size
    ) {
      const site = this.sites.at(this.memory.word(at));
      if (site) stack.push(site);
    }
    return stack;
  }

  /** The Python calls under way outside of the standard library, innermost first. */
  pythonStack(): Location[] {
    const { objects, workspace } = this.interpreter;
    const stack: Location[] = [];
    for (let at = this.runtime.pythonStack(); ; at += PYTHON_FRAME.size) {
      const field = (name: keyof typeof PYTHON_FRAME.fields) =>
        readField(this.memory, PYTHON_FRAME, at, name);
      if (!field("file")) break;
      const [path, name, line] = [
        objects.text(field("file")),
        objects.text(field("function")),
        field("line"),
      ];
      if (!isUsersPython(path) || line <= 0) continue;
      const isFile = path.startsWith("/");
      const source = isFile ? workspace.lines(path)[line - 1] : undefined;
      stack.push({ file: isFile ? workspace.display(path) : path, line, function: name, source });
    }
    return stack;
  }
}

function isUsersPython(path: string): boolean {
  return !path.startsWith(HOST_MODULES) && !/^<(?:frozen |shim>)|^\/lib\/python3/.test(path);
}
