import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import type { Text } from "@codemirror/state";
import type { FallibleCall, Location } from "cextant";
import { type Project, type Side, sideOf } from "../../project.ts";
import { byId } from "../dom.ts";
import type { Issue } from "../issues.ts";
import { setCoverage } from "./coverage.ts";
import { manageFile } from "./file-dialog.ts";
import { type Highlight, LAYERS } from "./highlights.ts";
import { Pane } from "./pane.ts";

function underline(doc: Text, { severity, kind, message }: Issue, place: Location): Diagnostic {
  const line = doc.line(Math.max(1, Math.min(place.line, doc.lines)));
  const start = place.column ? place.column - 1 : Math.max(0, line.text.search(/\S/));
  const word = place.column ? (/^\w+/.exec(line.text.slice(start))?.[0].length ?? 1) : Infinity;
  const from = Math.min(line.from + start, line.to);
  const to = Math.min(from + (place.length ?? word), line.to);
  return { from, to, severity, message, source: kind };
}

/** Both editors and the switch: the project as the visitor has it. */
export class Editors {
  onEdit = () => {};
  readonly #panes: Record<Side, Pane>;
  readonly #faults = byId<HTMLInputElement>("faults");
  #script = "";

  constructor() {
    const pane = (side: Side) =>
      new Pane(side, {
        onEdit: () => this.onEdit(),
        onChooseScript: (script) => this.edit({ ...this.project, script }),
        onManage: async (name) => {
          const changed = await manageFile(this.project, side, name);
          if (changed) this.edit(changed.project, changed.active);
        },
      });
    this.#panes = { c: pane("c"), python: pane("python") };
  }

  get project(): Project {
    const files = Object.values(this.#panes).flatMap((pane) => pane.files);
    return { files, script: this.#script, faults: this.#faults.checked };
  }

  load({ files, script, faults }: Project, active?: string): void {
    this.#script = script;
    this.#faults.checked = faults;
    for (const [side, pane] of Object.entries(this.#panes)) {
      const own = files.filter(({ name }) => sideOf(name) === side);
      pane.load(own, script, active && sideOf(active) === side ? active : undefined);
    }
  }

  /** Loads a project that the visitor made from the present one. */
  edit(project: Project, active?: string): void {
    this.load(project, active);
    this.onEdit();
  }

  mark(issues: Issue[], calls: FallibleCall[]): void {
    this.#update((name, state) => {
      const own = issues.filter(({ location }) => location?.file === name);
      return setDiagnostics(
        state,
        own.map((issue) => underline(state.doc, issue, issue.location!)),
      );
    });
    this.#update((name) => ({
      effects: setCoverage.of(calls.filter(({ file }) => file === name)),
    }));
  }

  /** Each editor moves to the first of the highlights that it has. */
  highlight(layer: keyof typeof LAYERS, highlights: Highlight[]): void {
    this.#update((name) => ({
      effects: LAYERS[layer].set.of(highlights.filter(({ file }) => file === name)),
    }));
    for (const pane of Object.values(this.#panes)) {
      highlights.some(({ file, line }) => pane.reveal(file, line));
    }
  }

  reveal({ file, line }: Location): void {
    this.#panes[sideOf(file)].reveal(file, line);
  }

  #update(change: Parameters<Pane["update"]>[0]): void {
    for (const pane of Object.values(this.#panes)) pane.update(change);
  }
}
