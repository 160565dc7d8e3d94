import { EditorState, type TransactionSpec } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { Side, SourceFile } from "../../project.ts";
import { byId, fill, html } from "../dom.ts";
import { editorSetup } from "./setup.ts";

export interface PaneListener {
  onEdit(): void;
  /** Without a name, the visitor wants a new file. */
  onManage(name?: string): void;
  onChooseScript(name: string): void;
}

/** One editor with a row of files. Each file keeps its own undo history and marks. */
export class Pane {
  readonly #view: EditorView;
  readonly #tabs = html("div", { className: "tabs" });
  readonly #choose = html("button", { className: "link" }, "Make this the script");
  #states = new Map<string, EditorState>();
  #active = "";
  #script = "";

  constructor(
    private readonly side: Side,
    private readonly listener: PaneListener,
  ) {
    const language = side === "c" ? "C" : "Python";
    const tool = (sign: string, title: string, onclick: () => void) =>
      html("button", { className: "tool", title, ariaLabel: title, onclick }, sign);
    this.#choose.onclick = () => listener.onChooseScript(this.#active);
    const bar = html(
      "div",
      { className: "bar" },
      this.#tabs,
      this.#choose,
      tool("+", `New ${language} file`, () => listener.onManage()),
      tool("⋯", `Rename or delete this ${language} file`, () => listener.onManage(this.#active)),
    );
    byId(side).append(bar);
    this.#view = new EditorView({
      parent: byId(side),
      dispatchTransactions: (transactions, view) => {
        view.update(transactions);
        if (this.#states.has(this.#active)) this.#states.set(this.#active, view.state);
        if (transactions.some(({ docChanged }) => docChanged)) listener.onEdit();
      },
    });
  }

  get files(): SourceFile[] {
    return [...this.#states].map(([name, { doc }]) => ({ name, text: doc.toString() }));
  }

  /** Files that have not changed keep their state. */
  load(files: SourceFile[], script: string, active = this.#active): void {
    const stateOf = ({ name, text }: SourceFile) => {
      const old = this.#states.get(name);
      if (old?.doc.toString() === text) return old;
      return EditorState.create({ doc: text, extensions: editorSetup(this.side) });
    };
    this.#states = new Map(files.map((file) => [file.name, stateOf(file)]));
    this.#script = script;
    fill(
      this.#tabs,
      ...files.map(({ name }) => {
        const marked = name === script && files.length > 1 && html("small", {}, " script");
        return html("button", { value: name, onclick: () => this.#show(name) }, name, marked);
      }),
    );
    this.#show([active, script, files[0]!.name].find((name) => this.#states.has(name))!);
  }

  /** Applies a change to every file, open or not. */
  update(change: (name: string, state: EditorState) => TransactionSpec): void {
    for (const [name, state] of this.#states) {
      if (name === this.#active) this.#view.dispatch(change(name, state));
      else this.#states.set(name, state.update(change(name, state)).state);
    }
  }

  /** Returns whether the file is here. */
  reveal(name: string, line: number): boolean {
    if (!this.#states.has(name)) return false;
    this.#show(name);
    this.#scrollTo(line, true);
    return true;
  }

  /** CodeMirror's own way would move the page too, away from what the visitor is pressing. */
  #scrollTo(line: number, isEstimate: boolean): void {
    this.#view.requestMeasure({
      key: this,
      read: (view) => {
        const { doc } = view.state;
        return view.lineBlockAt(doc.line(Math.max(1, Math.min(line, doc.lines))).from);
      },
      write: ({ top, bottom }, { scrollDOM }) => {
        const { scrollTop, clientHeight } = scrollDOM;
        if (top >= scrollTop && bottom + 20 <= scrollTop + clientHeight) return;
        scrollDOM.scrollTop = top - clientHeight / 2;
        // The heights of wrapped lines are known only once they have been drawn.
        if (isEstimate) requestAnimationFrame(() => this.#scrollTo(line, false));
      },
    });
  }

  #show(name: string): void {
    this.#active = name;
    const state = this.#states.get(name)!;
    if (state !== this.#view.state) {
      this.#view.setState(state);
      this.#view.scrollDOM.scrollTo(0, 0);
    }
    for (const tab of this.#tabs.querySelectorAll("button")) {
      tab.ariaPressed = String(tab.value === name);
    }
    this.#choose.hidden = this.side === "c" || name === this.#script;
  }
}
