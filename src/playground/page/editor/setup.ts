import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { cpp } from "@codemirror/lang-cpp";
import { python } from "@codemirror/lang-python";
import {
  bracketMatching,
  HighlightStyle,
  indentOnInput,
  indentUnit,
  syntaxHighlighting,
} from "@codemirror/language";
import { lintGutter, lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import type { Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { Side } from "../../project.ts";
import { coverageMargin } from "./coverage.ts";
import { highlights } from "./highlights.ts";

// The colours are variables, so that one style serves both themes.
const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.processingInstruction, tags.meta], color: "var(--keyword)" },
  { tag: [tags.string, tags.character], color: "var(--string)" },
  { tag: [tags.number, tags.bool, tags.null], color: "var(--number)" },
  { tag: [tags.typeName, tags.className], color: "var(--type)" },
  { tag: tags.function(tags.variableName), color: "var(--function)" },
  { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
]);

export function editorSetup(side: Side): Extension {
  return [
    side === "c" ? cpp() : python(),
    lintGutter(),
    lineNumbers(),
    coverageMargin,
    highlights,
    // Otherwise the words at the end of a marked line would often be out of sight.
    EditorView.lineWrapping,
    history(),
    indentUnit.of("    "),
    indentOnInput(),
    bracketMatching(),
    closeBrackets(),
    highlightSpecialChars(),
    syntaxHighlighting(colours),
    keymap.of([
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...historyKeymap,
      ...searchKeymap,
      ...lintKeymap,
      indentWithTab,
    ]),
    EditorView.contentAttributes.of({
      "aria-label": side === "c" ? "C source" : "Python source",
      "aria-description": "Press Escape and then Tab to leave the editor",
    }),
    // The page opens a dropped file; the editor would paste it.
    EditorView.domEventHandlers({ drop: (event) => !!event.dataTransfer?.files.length }),
  ];
}
