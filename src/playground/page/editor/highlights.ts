// The lines of the selected finding, and of the current step, each with a few words at its end.
import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import { html } from "../dom.ts";

export interface Highlight {
  file: string;
  line: number;
  role: "error" | "warning" | "related" | "step";
  label?: string;
}

class Label extends WidgetType {
  constructor(private readonly highlight: Highlight) {
    super();
  }

  toDOM(): HTMLElement {
    const element = html("span", { className: `line-label ${this.highlight.role}` });
    // Drawn by the style sheet, so that it is no part of the source's text.
    element.dataset.label = this.highlight.label;
    return element;
  }
}

function layer() {
  const set = StateEffect.define<Highlight[]>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update(decorations, { effects, docChanged, newDoc }) {
      const wanted = effects.find((effect) => effect.is(set))?.value;
      // They tell of the text that was run, and would be in the way of the fix.
      if (!wanted) return docChanged ? Decoration.none : decorations;
      const ranges = wanted
        .filter(({ line }) => line >= 1 && line <= newDoc.lines)
        .flatMap((highlight) => {
          const { from, to } = newDoc.line(highlight.line);
          const line = Decoration.line({ class: `line-${highlight.role}` }).range(from);
          const label = Decoration.widget({ widget: new Label(highlight), side: 1 }).range(to);
          return highlight.label ? [line, label] : [line];
        });
      return Decoration.set(ranges, true);
    },
    provide: (field) => EditorView.decorations.from(field),
  });
  return { set, field };
}

export const LAYERS = { finding: layer(), step: layer() };
export const highlights = [LAYERS.finding.field, LAYERS.step.field];
