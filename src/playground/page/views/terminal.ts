import { html } from "../dom.ts";

const MAX_CHARACTERS = 50_000;
// Laying out lines is what takes the time.
const MAX_LINES = 1000;
const MAX_PIECES = 1000;
const REDRAW_MILLISECONDS = 50;

export type Style = "stdout" | "stderr" | "input" | "note" | "change";

/** Shows the end of a stream of text, at a cost that does not grow with the stream. */
export class Terminal {
  #pieces: { text: string; style: Style }[] = [];
  #length = 0;
  #dropped = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly element: HTMLElement) {}

  write(text: string, style: Style): void {
    const last = this.#pieces.at(-1);
    if (last?.style === style) last.text += text;
    else this.#pieces.push({ text, style });
    this.#length += text.length;
    if (this.#length > 2 * MAX_CHARACTERS || this.#pieces.length > 2 * MAX_PIECES) this.#trim();
    this.#timer ??= setTimeout(() => this.flush(), REDRAW_MILLISECONDS);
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
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#trim();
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
    let [characters, lines] = [0, 0];
    const kept = [];
    for (const { text, style } of this.#pieces.slice(-MAX_PIECES).reverse()) {
      if (characters >= MAX_CHARACTERS || lines > MAX_LINES) break;
      const tail = text.slice(characters - MAX_CHARACTERS).split("\n");
      const part = tail.slice(lines - MAX_LINES - 1).join("\n");
      kept.push({ text: part, style });
      characters += part.length;
      lines += tail.length - 1;
    }
    this.#pieces = kept.reverse();
    this.#dropped ||= characters < this.#length;
    this.#length = characters;
  }
}
