// What an interpreter can tell of a module by importing it.
import { platform } from "#platform";
import { CrashError } from "../runtime/errors.ts";
import type { Pointer } from "../runtime/host/objects.ts";
import { Interpreter, type InterpreterSetup } from "../runtime/interpreter.ts";
import type { HeaderFacts } from "./headers.ts";
import type { InspectedModule } from "./inspection.ts";

const GUEST_FOLDER = "/.cextant/inspector";
const GUEST_FILES = ["_cextant_inspect.py", "_cextant_tables.py"];

export type Loaded = Pick<InspectedModule, "failure" | "functions" | "types" | "provides"> & {
  /** The capsules that its initialisation asked for. */
  imported: string[];
};

type Answer = Omit<Loaded, "failure" | "imported"> & { failure: string | null };

/** Imports modules, each into a fresh interpreter. */
export class Loader {
  readonly #interpreter: Interpreter;
  readonly #timeout: number | undefined;
  #imported = new Set<string>();

  static async start(setup: InterpreterSetup, timeout: number | undefined): Promise<Loader> {
    const files = { ...setup.files };
    for (const name of GUEST_FILES) {
      files[`${GUEST_FOLDER}/${name}`] = await platform.readAsset(`inspector/${name}`);
    }
    const path = [GUEST_FOLDER, ...(setup.path ?? [])];
    return new Loader(await Interpreter.start({ ...setup, files, path }), timeout);
  }

  private constructor(interpreter: Interpreter, timeout: number | undefined) {
    this.#interpreter = interpreter;
    this.#timeout = timeout;
    const { machine, objects } = interpreter;
    const { api } = objects;
    const capsuleType = machine.addressOf("PyCapsule_Type");
    const importCapsule = machine.exports.PyCapsule_Import as typeof api.PyCapsule_GetPointer;
    // Python must not be called with an exception pending. `sig` lets a module take the address.
    const listening = (original: typeof importCapsule, listen: (first: number) => void) =>
      Object.assign(
        (first: number, second: number) => {
          if (first !== 0 && !api.PyErr_Occurred()) listen(first);
          return original(first, second);
        },
        { sig: "iii" },
      );
    machine.provide({
      PyCapsule_Import: listening(importCapsule, (name) => {
        const isOwn = objects.consume(this.#call("is_initialising"), (is) => is === objects.true);
        if (isOwn) this.#imported.add(objects.memory.cString(name));
      }),
      // NumPy's clients, among others, fetch the attribute themselves and then open it.
      PyCapsule_GetPointer: listening(api.PyCapsule_GetPointer, (capsule) => {
        // A capsule's destructor opens it too, and a call would bring it back to life.
        if (objects.refcount(capsule) === 0 || objects.typeOf(capsule) !== capsuleType) return;
        const name = objects.takeText(this.#call("foreign_capsule", capsule));
        if (name) this.#imported.add(name);
      }),
    });
  }

  /** A new reference. */
  #call(name: string, ...args: Pointer[]): Pointer {
    const { objects } = this.#interpreter;
    return objects.consume(objects.import("_cextant_inspect"), (module) =>
      objects.consume(objects.attribute(module, name), (target) => objects.call(target, args)),
    );
  }

  #ask(name: string, request: string): string | CrashError {
    const interpreter = this.#interpreter;
    const { objects } = interpreter;
    interpreter.limitTime(this.#timeout);
    try {
      return interpreter.guard(() =>
        objects.consume(objects.newText(request), (text) =>
          objects.takeText(this.#call(name, text)),
        ),
      );
    } catch (error) {
      if (error instanceof CrashError) return error;
      throw error;
    } finally {
      interpreter.limitTime(undefined);
      interpreter.reset();
    }
  }

  load(name: string, { constants }: HeaderFacts): Loaded {
    this.#imported = new Set();
    const answer = this.#ask("describe", JSON.stringify([name, constants]));
    const imported = [...this.#imported];
    if (answer instanceof CrashError) {
      const frame = answer.cStack.find(({ file }) => file !== undefined);
      const message = frame ? `${answer.message} at ${frame.file}:${frame.line}` : answer.message;
      return {
        failure: { message, crashed: true },
        functions: [],
        types: [],
        provides: [],
        imported,
      };
    }
    const { failure, ...tables } = JSON.parse(answer) as Answer;
    return {
      ...(failure && { failure: { message: failure, crashed: false } }),
      ...tables,
      imported,
    };
  }

  /** Looks for a capsule in the standard library and on the path. */
  providerOf(capsule: string): string | null {
    const answer = this.#ask("provider", capsule);
    return (typeof answer === "string" && answer) || null;
  }
}
