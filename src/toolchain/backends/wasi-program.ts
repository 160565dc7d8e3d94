// Each run of a WASI program needs a new instance, and one of the compiler is slow to make.

export type SystemCalls = Record<string, (...args: never[]) => number>;

const UNSUPPORTED = 52;

export class WasiProgram {
  /** Each is given its system calls when it is taken. */
  readonly #spare: { calls: SystemCalls; exports: Promise<WebAssembly.Exports> }[] = [];

  constructor(private readonly module: WebAssembly.Module) {}

  #instantiate() {
    const calls: SystemCalls = {};
    const imports = WebAssembly.Module.imports(this.module).map(({ name }) => [
      name,
      (...args: never[]) => calls[name]?.(...args) ?? UNSUPPORTED,
    ]);
    const exports = WebAssembly.instantiate(this.module, {
      wasi_snapshot_preview1: Object.fromEntries(imports) as WebAssembly.ModuleImports,
    }).then((instance) => instance.exports);
    return { calls, exports };
  }

  /** Makes instances ahead of their runs, until so many are waiting. */
  prepare(count: number): void {
    while (this.#spare.length < count) {
      this.#spare.push(this.#instantiate());
      // Whoever takes it hears of the failure.
      this.#spare.at(-1)!.exports.catch(() => {});
    }
  }

  start(calls: SystemCalls): Promise<WebAssembly.Exports> {
    const instance = this.#spare.shift() ?? this.#instantiate();
    Object.assign(instance.calls, calls);
    return instance.exports;
  }
}
