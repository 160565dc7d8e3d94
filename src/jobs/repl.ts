import { UsageError } from "../base/errors.ts";
import { CrashError, DisposedError } from "../runtime/errors.ts";
import { type JobWorker, sendable, takeWorker } from "./client.ts";
import type { ReplReply, SessionOptions } from "./options.ts";
import { crashData } from "./protocol.ts";
import type { Supplies } from "./tasks/session.ts";

// How long Python gets to notice an interruption before the worker is ended for it.
const PATIENCE_MILLISECONDS = 1000;

/** A Python prompt in a worker of its own. */
export class Repl implements Disposable {
  readonly #options: SessionOptions;
  readonly #flag =
    typeof SharedArrayBuffer === "undefined" ? undefined : new Int32Array(new SharedArrayBuffer(4));
  #supplies: Supplies | undefined;
  #worker: JobWorker | undefined;
  #patience: ReturnType<typeof setTimeout> | undefined;
  #busy = false;
  #afresh = false;
  #disposed = false;

  private constructor(options: SessionOptions) {
    this.#options = options;
  }

  /** @internal */
  static async start(options: SessionOptions): Promise<Repl> {
    const repl = new Repl(options);
    await repl.#readyWorker();
    return repl;
  }

  /** The names of the modules that can be imported. */
  get modules(): string[] {
    return this.#supplies!.extensions.map(({ name }) => name);
  }

  async #readyWorker(): Promise<JobWorker> {
    if (this.#worker?.alive) return this.#worker;
    const worker = (this.#worker = takeWorker());
    const built = this.#supplies && { sources: undefined, ...this.#supplies };
    const setup = { ...sendable(this.#options), ...built, interruptFlag: this.#flag };
    try {
      this.#supplies = await worker.perform("startRepl", setup, this.#options);
    } catch (error) {
      worker.end();
      throw error;
    }
    return worker;
  }

  /** Enters one line. Wait for its reply before the next. */
  async push(line: string): Promise<ReplReply> {
    if (this.#disposed) throw new DisposedError("this prompt has been disposed");
    if (this.#busy) throw new UsageError("the line before is still running");
    this.#busy = true;
    this.#flag?.fill(0);
    const entry = { line, afresh: this.#afresh };
    this.#afresh = false;
    try {
      return await (await this.#readyWorker()).perform("pushLine", entry, this.#options);
    } catch (error) {
      if (!(error instanceof CrashError)) throw error;
      return { more: false, changes: [], stdout: "", stderr: "", crash: crashData(error) };
    } finally {
      this.#busy = false;
      clearTimeout(this.#patience);
      this.#patience = undefined;
    }
  }

  /**
   * Raises KeyboardInterrupt in the running line; if that cannot reach it, the line is ended as a
   * crash. Between lines, it drops the unfinished statement.
   */
  interrupt(): void {
    if (!this.#busy) return void (this.#afresh = true);
    if (this.#flag) Atomics.store(this.#flag, 0, 1);
    const message = "the line did not stop when interrupted";
    const crash = new CrashError({ reason: "timeout", message, cStack: [], pythonStack: [] });
    this.#patience ??= setTimeout(
      () => this.#worker?.end(crash),
      this.#flag ? PATIENCE_MILLISECONDS : 0,
    );
  }

  dispose(): void {
    this.#disposed = true;
    this.#worker?.end(new DisposedError("this prompt has been disposed"));
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
