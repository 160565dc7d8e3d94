// Shares the compilations of one build among this thread and some helpers.
import type { CompileStep, StepResult } from "./backends/backend.ts";

/** Takes a part of a large file: a module of LLVM assembly, whose object is linked with the file's. */
export type TakePart = (assembly: Uint8Array) => Promise<void> | void;

export interface Compiler {
  compile(step: CompileStep, takePart: TakePart): Promise<StepResult>;
  /** One of the parts of `source`. */
  assemble(source: string, assembly: Uint8Array): Promise<StepResult>;
}

/** Compiles on another core, as this thread would. */
export interface Helper extends Compiler {
  end(): void;
}

export interface Helpers {
  most: number;
  start(): Helper;
}

/** A helper, or nothing for this thread. */
type Place = Helper | undefined;

export class CompileQueue {
  helpers: Helpers | undefined;
  #started: Helper[] = [];
  #idle: Place[] = [undefined];
  #waiting: ((place: Place) => void)[] = [];
  #lookups: Promise<unknown> = Promise.resolve();
  readonly #underWay = new Map<string, Promise<unknown>>();

  /** One at a time, so that compilations begin in the order of their sources. */
  lookUp<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#lookups.then(work);
    this.#lookups = result.catch(() => {});
    return result;
  }

  /** Work that is under way by the same `name` is not done twice. */
  once<T>(name: string, work: () => Promise<T>): Promise<T> {
    if (!this.#underWay.has(name)) {
      const result = work().finally(() => this.#underWay.delete(name));
      this.#underWay.set(name, result);
    }
    return this.#underWay.get(name) as Promise<T>;
  }

  /** For work that holds this thread up: lets what has been queued reach the helpers. */
  async giveWay(): Promise<void> {
    await this.#lookups;
    await new Promise((resolve) => setTimeout(resolve));
  }

  /** Ends the helpers. What has not begun never will. */
  close(): void {
    this.helpers = undefined;
    this.#idle = [];
    this.#waiting = [];
    for (const helper of this.#started.splice(0)) helper.end();
  }

  async run<T>(isWorthHelper: boolean, work: (place: Place) => Promise<T>): Promise<T> {
    // A compilation holds this thread up, so the helpers get theirs first.
    await this.#lookups;
    const { helpers } = this;
    if (this.#idle.length === 0 && isWorthHelper && this.#started.length < (helpers?.most ?? 0)) {
      this.#started.push(helpers!.start());
      this.#idle.push(this.#started.at(-1));
    }
    const place =
      this.#idle.length > 0
        ? this.#idle.pop()
        : await new Promise<Place>((resolve) => this.#waiting.push(resolve));
    try {
      return await work(place);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(place);
      else this.#idle.push(place);
    }
  }
}
