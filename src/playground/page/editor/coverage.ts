// The margin that shows which fallible calls were made to fail.
import { RangeSet, StateEffect, StateField } from "@codemirror/state";
import { gutter, GutterMarker } from "@codemirror/view";
import type { FallibleCall } from "cextant";
import { html } from "../dom.ts";

export const COVERAGE_SIGNS = {
  failed: { sign: "●", meaning: "made to fail" },
  reached: { sign: "◐", meaning: "ran, but could not fail" },
  unreached: { sign: "○", meaning: "never ran" },
};

class Marker extends GutterMarker {
  constructor(private readonly calls: FallibleCall[]) {
    super();
  }

  override toDOM(): HTMLElement {
    // A line is only as well tested as its least tested call.
    const status = (["unreached", "reached", "failed"] as const).find((status) =>
      this.calls.some((call) => call.status === status),
    )!;
    const title = this.calls
      .map(({ call, status }) => `${call}: ${COVERAGE_SIGNS[status].meaning}`)
      .join("\n");
    return html("span", { className: `coverage ${status}`, title }, COVERAGE_SIGNS[status].sign);
  }
}

export const setCoverage = StateEffect.define<FallibleCall[]>();

const markers = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty,
  update(old, { effects, changes, newDoc }) {
    const calls = effects.find((effect) => effect.is(setCoverage))?.value;
    if (!calls) return old.map(changes);
    const lines = new Map<number, FallibleCall[]>();
    for (const call of calls.filter(({ line }) => line >= 1 && line <= newDoc.lines)) {
      lines.set(call.line, [...(lines.get(call.line) ?? []), call]);
    }
    const ranges = [...lines].map(([line, own]) => new Marker(own).range(newDoc.line(line).from));
    return RangeSet.of(ranges, true);
  },
});

export const coverageMargin = [markers, gutter({ markers: (view) => view.state.field(markers) })];
