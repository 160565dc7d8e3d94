import { UsageError } from "../base/errors.ts";
import type { Extension } from "../base/extension.ts";
import type { Convertible } from "./host/convertible.ts";
import type { Handle } from "./host/handle.ts";
import { Host } from "./host/host.ts";
import type { GuestOptions, Interpreter } from "./interpreter.ts";
import type { Output, OutputCollector, OutputListener } from "./output.ts";
import type { CodeOptions } from "./program.ts";

export interface PythonOptions extends GuestOptions {
  /** The modules that can be imported, from `build`. */
  extensions?: readonly Extension[];
  /** Without it, output is kept for `takeOutput`. */
  onOutput?: OutputListener;
}

/** A live interpreter on this thread. Its calls are synchronous, so nothing can time them out. */
export class Python implements Disposable, AsyncDisposable {
  readonly #host: Host;
  readonly #output: OutputCollector;

  /** @internal */
  constructor(interpreter: Interpreter, output: OutputCollector) {
    this.#host = new Host(interpreter);
    this.#output = output;
  }

  /** Imports a module; for a dotted name, the last part. */
  import(name: string): Handle {
    return this.#host.adopt(this.#host.enter(() => this.#host.objects.import(name)));
  }

  /** Runs statements in `__main__`. The arguments and warning filters last only as long. */
  run(code: string, { args = [], warnings = [] }: CodeOptions = {}): void {
    this.#host.enter(() => {
      const problem = this.#host.objects.askHost<string | null>("run_code", {
        code,
        args,
        warnings,
      });
      if (problem) throw new UsageError(`warnings: ${problem}`);
    });
  }

  /** Evaluates an expression in `__main__`. */
  eval(expression: string): Handle {
    const { objects } = this.#host;
    return this.#host.adopt(
      this.#host.enter(() =>
        objects.consume(objects.newText(expression), (text) => objects.callHost("evaluate", text)),
      ),
    );
  }

  /** Makes a Python object from a TypeScript value. */
  wrap(value: Convertible): Handle {
    return this.#host.adopt(this.#host.enter(() => this.#host.toPython(value)));
  }

  /** Disposes every handle that the synchronous `work` makes, except one that it returns. */
  scope<T>(work: () => T): T {
    this.#host.interpreter.requireUsable();
    return this.#host.scope(work);
  }

  /**
   * How much `work` changes the count of each object. It runs in a scope, and its result is
   * released, so a correct call that stores nothing gives zeros.
   */
  countChanges(handles: readonly Handle[], work: () => unknown): number[] {
    const before = handles.map(({ refcount }) => refcount);
    this.scope(() => void work());
    return handles.map(({ refcount }, index) => refcount - before[index]!);
  }

  /** How many handles have not been disposed. */
  get openHandles(): number {
    return [...this.#host.held.values()].reduce((sum, count) => sum + count, 0);
  }

  /** What has been printed since the last time. */
  takeOutput(): Output {
    return this.#output.take();
  }

  /** Rewinds to the fresh interpreter in a few milliseconds. Every handle becomes stale. */
  reset(): void {
    this.#host.interpreter.reset();
  }

  dispose(): void {
    this.#host.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.dispose();
  }
}
