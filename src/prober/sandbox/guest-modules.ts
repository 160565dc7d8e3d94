import { platform } from "#platform";
import type { Interpreter } from "../../runtime/interpreter.ts";
import type { Objects, Pointer } from "../../runtime/host/objects.ts";
import { HOST_MODULES } from "../../runtime/machine/pyodide.ts";

const MODULES = ["probe", "parameters", "surface", "describe"] as const;

export type GuestSources = Record<(typeof MODULES)[number], Uint8Array>;

const fileOf = (module: string) => `_cextant_${module}.py`;

export async function readGuestSources(): Promise<GuestSources> {
  const read = (module: string) => platform.readAsset(`prober/${fileOf(module)}`);
  const entries = MODULES.map(async (module) => [module, await read(module)]);
  return Object.fromEntries(await Promise.all(entries)) as GuestSources;
}

/** The modules of ../guest/, in one interpreter. Use it only under a guard. */
export class GuestModules {
  readonly #objects: Objects;
  readonly #functions = new Map<string, Pointer>();
  readonly #modules: Pointer[] = [];

  constructor({ machine, objects }: Interpreter, sources: GuestSources) {
    this.#objects = objects;
    machine.fs.mkdirTree(HOST_MODULES);
    for (const module of MODULES) {
      machine.fs.writeFile(`${HOST_MODULES}/${fileOf(module)}`, sources[module]);
      objects.askHost("import_host_module", `_cextant_${module}`);
      const imported = objects.import(`_cextant_${module}`);
      this.#modules.push(imported);
      const items = objects.consume(objects.attribute(imported, "__dict__"), (scope) =>
        this.itemsOf(scope),
      );
      for (const [name, value] of items) this.#functions.set(name, value);
    }
  }

  /** Of a dict whose keys are strings. The values are borrowed. */
  itemsOf(dict: Pointer): [string, Pointer][] {
    const objects = this.#objects;
    const { api, memory } = objects;
    const items: [string, Pointer][] = [];
    objects.withScratch(3, (position) => {
      const [key, value] = [position + 4, position + 8];
      memory.setWord(position, 0);
      while (api.PyDict_Next(dict, position, key, value))
        items.push([objects.text(memory.word(key)), memory.word(value)]);
    });
    return items;
  }

  /** Gives every module a variable, and takes over the reference. */
  provide(name: string, value: Pointer): void {
    const objects = this.#objects;
    objects.consume(objects.newName(name), (key) => {
      for (const module of this.#modules) objects.api.PyObject_SetAttr(module, key, value);
    });
    objects.decrement(value);
  }

  /** A new reference, or 0 with the exception pending. */
  tryCall(name: string, ...args: Pointer[]): Pointer {
    return this.#objects.tryCall(this.#functions.get(name)!, args);
  }

  run(name: string, ...args: Pointer[]): void {
    this.#objects.decrement(this.#objects.check(this.tryCall(name, ...args)));
  }

  text(name: string, ...args: Pointer[]): string {
    return this.#objects.takeText(this.tryCall(name, ...args));
  }

  /** With JSON both ways. */
  ask<T>(name: string, request: unknown): T {
    const objects = this.#objects;
    const json = objects.newText(JSON.stringify(request));
    return JSON.parse(objects.consume(json, () => this.text(name, json))) as T;
  }
}
