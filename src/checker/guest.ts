// Reads the runtime's structures out of the guest. The layouts are those of wasm/checker/.
import type { Interpreter } from "../runtime/interpreter.ts";
import type { GuestMemory } from "../runtime/machine/memory.ts";
import { type Exports, HOST_MODULES } from "../runtime/machine/pyodide.ts";
import type { Location } from "./findings.ts";
import type { Site, Sites } from "./sites.ts";

const STORY_LENGTH = 2048;
const STORY_HEADER_BYTES = 12;
const PREVIEW_CHARACTERS = 24;

/** The runtime's `Report`. */
export interface Problem {
  name: string;
  site: Site | undefined;
  /** An object's address, or for some problems a C string's. */
  object: number;
  word: string;
  text: string;
  origin: Site | undefined;
  other: Site | undefined;
  /** What gave up a reference of the object's on the chance that it was a field's. */
  taker: Site | undefined;
  first: number;
  second: number;
  third: number;
}

export interface StoryEvent {
  event: string;
  site: Site | undefined;
}

type RuntimeFunction =
  | "cx_start"
  | "cx_story"
  | "cx_faults"
  | "cx_set_interpreter_functions"
  | "cx_type_name"
  | "cx_shown_count"
  | "cx_c_stack"
  | "cx_python_stack"
  | "cx_was_damaged"
  | "cx_indirect_call_site"
  | "cx_find_leaks"
  | "cx_arm"
  | "cx_attempt"
  | "cx_tear_down";

export type Runtime = Exports & Record<RuntimeFunction, Exports[string]>;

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

  problem(address: number): Problem {
    const [name, site, object, word, text, origin, other, taker, ...numbers] = this.memory.wordsAt(
      address,
      11,
    );
    const [first, second, third] = numbers.map((number) => number | 0);
    return {
      name: this.constant(name!),
      site: this.sites.at(site!),
      object: object!,
      word: this.text(word!),
      text: this.text(text!),
      origin: this.sites.at(origin!),
      other: this.sites.at(other!),
      taker: this.sites.at(taker!),
      first: first!,
      second: second!,
      third: third!,
    };
  }

  /** Turns the stream of reference events, and of calls, on or off. */
  listen(events: boolean, calls: boolean): void {
    this.memory.words.set([Number(events), Number(calls)], (this.runtime.cx_story() >>> 2) + 1);
  }

  /** Nothing if there is no object at the address, alive or dead. */
  typeName(object: number): string | undefined {
    return this.text(this.runtime.cx_type_name(object)) || undefined;
  }

  /** null if it is immortal. */
  count(object: number): number | null {
    const count = this.runtime.cx_shown_count(object);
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

  /** What has lately happened to the object, oldest first. */
  story(object: number): StoryEvent[] {
    const base = this.runtime.cx_story();
    const total = this.memory.word(base);
    const events: StoryEvent[] = [];
    for (let back = 1; back <= Math.min(total, STORY_LENGTH); back++) {
      const at = base + STORY_HEADER_BYTES + ((total - back) % STORY_LENGTH) * 12;
      if (this.memory.word(at + 4) !== object) continue;
      events.push({
        event: this.constant(this.memory.word(at)),
        site: this.sites.at(this.memory.word(at + 8)),
      });
    }
    return events.reverse();
  }

  /** The extension's calls under way, innermost first; or as they were when an exception was thrown. */
  cStack(whereThrown = false): Site[] {
    const stack: Site[] = [];
    for (let at = this.runtime.cx_c_stack(Number(whereThrown)); this.memory.word(at); at += 4) {
      const site = this.sites.at(this.memory.word(at));
      if (site) stack.push(site);
    }
    return stack;
  }

  /** The Python calls under way outside of the standard library, innermost first. */
  pythonStack(): Location[] {
    const { objects, workspace } = this.interpreter;
    const stack: Location[] = [];
    for (let at = this.runtime.cx_python_stack(); this.memory.word(at); at += 12) {
      const [path, name] = this.memory.wordsAt(at, 2).map((text) => objects.text(text));
      const line = this.memory.word(at + 8) | 0;
      if (!isUsersPython(path!) || line <= 0) continue;
      const isFile = path!.startsWith("/");
      const source = isFile ? workspace.lines(path!)[line - 1] : undefined;
      stack.push({ file: isFile ? workspace.display(path!) : path!, line, function: name, source });
    }
    return stack;
  }
}

function isUsersPython(path: string): boolean {
  return !path.startsWith(HOST_MODULES) && !/^<(?:frozen |shim>)|^\/lib\/python3/.test(path);
}
