import { html } from "../dom.ts";

const MAX_CHARACTERS = 50_000;
const MAX_PIECES = 1000;

export type Style = "stdout" | "stderr" | "input" | "note" | "change";

/** Shows the end of a stream of text, at a cost that does not grow with the stream. */
export class Terminal {
  #pieces: { text: string; style: Style }[] = [];
  #length = 0;
  #dropped = false;
  #frame: number | undefined;

  constructor(private readonly element: HTMLElement) {}

  write(text: string, style: Style): void {
    const last = this.#pieces.at(-1);
    if (last?.style === style) last.text += text;
    else this.#pieces.push({ text, style });
    this.#length += text.length;
    if (this.#length > 2 * MAX_CHARACTERS || this.#pieces.length > 2 * MAX_PIECES) this.#trim();
    this.#frame ??= requestAnimationFrame(() => this.flush());
  }

  /** Writes on a line of its own. */
  writeLine(text: string, style: Style): void {
    const isMidLine = this.#pieces.at(-1)?.text.endsWith("\n") === false;
    this.write(`${isMidLine ? "\n" : ""}${text}\n`, style);
  }

  clear(): void {
    this.#pieces = [];
    this.#length = 0;
    this.#dropped = false;
    this.flush();
  }

  flush(): void {
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#frame = undefined;
    const { element } = this;
    const follows = element.scrollHeight - element.scrollTop - element.clientHeight < 30;
    const note = { text: "Earlier output is left out.\n", style: "note" };
    const pieces = this.#dropped ? [note, ...this.#pieces] : this.#pieces;
    // Pieces that are there already stay, with the selection and without being read out again.
    for (const [index, { text, style }] of pieces.entries()) {
      const span = element.children[index] ?? element.appendChild(html("span"));
      span.className = style;
      if (span.textContent !== text) span.textContent = text;
    }
    while (element.children.length > pieces.length) element.lastChild!.remove();
    if (follows) element.scrollTop = element.scrollHeight;
  }

  #trim(): void {
    let room = MAX_CHARACTERS;
    const kept = [];
    for (const { text, style } of this.#pieces.slice(-MAX_PIECES).reverse()) {
      if (room > 0) kept.push({ text: text.slice(-room), style });
      room -= text.length;
    }
    this.#pieces = kept.reverse();
    this.#length = MAX_CHARACTERS - Math.max(room, 0);
    this.#dropped = true;
  }
}
