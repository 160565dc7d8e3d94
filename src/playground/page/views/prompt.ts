import { type Repl, type ReplReply, startRepl } from "cextant";
import { messageOf } from "../../../base/errors.ts";
import { formatCrash } from "../../../report/stack.ts";
import { inputsOf, type Project } from "../../project.ts";
import { type Activity, type Controls, isAbort } from "../activity.ts";
import { byId } from "../dom.ts";
import { Terminal } from "./terminal.ts";

/** A Python prompt on the project's modules. It starts at the first line, and again after an edit. */
export class Prompt {
  readonly #input = byId<HTMLTextAreaElement>("line");
  readonly #sign = byId("prompt-sign");
  readonly #terminal = new Terminal(byId("transcript"));
  readonly #history: string[] = [];
  #recalled = 0;
  #session: { repl: Repl; files: string } | undefined;
  #queue = Promise.resolve();
  /** Goes up when the lines that are waiting should be dropped. */
  #epoch = 0;

  constructor(
    private readonly project: () => Project,
    private readonly activity: Activity,
    private readonly onWorkerTaken: () => void,
  ) {
    this.#input.onkeydown = (event) => {
      if (event.isComposing || event.shiftKey) return;
      if (event.key === "Enter") this.#submit();
      else if (this.#input.value.includes("\n")) return;
      else if (event.key === "ArrowUp") this.#recall(-1);
      else if (event.key === "ArrowDown") this.#recall(1);
      else return;
      event.preventDefault();
    };
  }

  /** A locked prompt runs nothing. */
  set locked(locked: boolean) {
    this.#input.disabled = locked;
    this.#input.placeholder = locked ? "Press Run first" : "Call the module";
  }

  reset(): void {
    this.#epoch++;
    this.#end();
    this.#terminal.clear();
  }

  #end(): void {
    this.#session?.repl.dispose();
    this.#session = undefined;
    this.#sign.textContent = ">>>";
  }

  #recall(direction: number): void {
    this.#recalled = Math.max(0, Math.min(this.#recalled + direction, this.#history.length));
    this.#input.value = this.#history[this.#recalled] ?? "";
  }

  #submit(): void {
    const lines = this.#input.value.split("\n");
    this.#input.value = "";
    this.#recalled = this.#history.push(...lines.filter((line) => line.trim()));
    const epoch = this.#epoch;
    this.#queue = this.#queue.then(async () => {
      if (epoch !== this.#epoch) return;
      try {
        await this.activity.perform("Running the prompt", (controls) => this.#run(lines, controls));
      } catch (error) {
        if (epoch !== this.#epoch) return;
        this.#epoch++;
        this.#end();
        if (isAbort(error)) this.#terminal.writeLine("Stopped. The variables are gone.", "note");
        else this.#terminal.writeLine(messageOf(error), "stderr");
      }
    });
  }

  async #run(lines: string[], controls: Controls): Promise<void> {
    // The prompt may have started under an earlier job, whose signal it still follows.
    controls.signal.onabort = () => this.#end();
    try {
      for (const line of lines) {
        const repl = await this.#ready(controls);
        if (repl) await this.#enter(repl, line);
      }
    } catch (error) {
      controls.signal.throwIfAborted();
      throw error;
    }
  }

  /** Nothing if importing the modules ended the interpreter. */
  async #ready(controls: Controls): Promise<Repl | undefined> {
    const project = this.project();
    const files = JSON.stringify(project.files);
    if (this.#session?.files === files) return this.#session.repl;
    if (this.#session) this.#terminal.writeLine("The files have changed; starting afresh.", "note");
    this.#end();
    const repl = await startRepl({
      ...inputsOf(project),
      ...controls,
      onOutput: (text, stream) => this.#terminal.write(text, stream),
    }).finally(this.onWorkerTaken);
    this.#session = { repl, files };
    await this.#enter(repl, `import ${repl.modules.join(", ")}`);
    return this.#session && repl;
  }

  async #enter(repl: Repl, line: string): Promise<void> {
    this.#terminal.writeLine(`${this.#sign.textContent} ${line}`, "input");
    this.#report(await repl.push(line));
  }

  #report({ more, changes, crash, exitStatus }: ReplReply): void {
    this.#sign.textContent = more ? "..." : ">>>";
    for (const { name, before, after } of changes) {
      this.#terminal.writeLine(`# references to ${name}: ${before} → ${after}`, "change");
    }
    if (crash) this.#terminal.writeLine(formatCrash(crash), "stderr");
    if (!crash && exitStatus === undefined) return;
    this.#end();
    this.#terminal.writeLine("The interpreter has ended. The next line starts another.", "note");
  }
}
