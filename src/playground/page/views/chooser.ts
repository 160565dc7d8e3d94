// The lists of examples and of drafts, and the line that says what is open.
import type { Example } from "../../example.ts";
import { byId, fill, html } from "../dom.ts";
import type { Draft } from "../drafts.ts";

export type Origin =
  /** `mistake` is the example from which the visitor came to this correct one. */
  | { kind: "example"; example: Example; mistake?: string }
  | { kind: "draft"; id: string }
  | { kind: "link" };

const heading = (text: string) => html("option", { value: "", disabled: true, hidden: true }, text);

export function listExamples(catalogue: Example[]): void {
  const option = ({ id, correct, summary }: Example) => {
    const name = correct ? `Mistake: ${id.split("/")[1]!.replaceAll("_", " ")}` : `${id} (correct)`;
    return html("option", { value: id, title: summary }, name);
  };
  const groups = catalogue
    .filter(({ correct }) => !correct)
    .map((example) => {
      const mistakes = catalogue.filter(({ correct }) => correct === example.id);
      return html("optgroup", { label: example.id }, ...[example, ...mistakes].map(option));
    });
  fill(byId("example"), heading("Choose one"), ...groups);
}

export function showDrafts(drafts: Draft[], origin: Origin): void {
  const select = byId<HTMLSelectElement>("drafts");
  const options = drafts.map(({ id, saved, project }) => {
    const time = new Date(saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    return html("option", { value: id }, `${project.files[0]!.name}, ${time}`);
  });
  fill(select, heading("Your drafts"), ...options);
  select.value = origin.kind === "draft" ? origin.id : "";
  select.hidden = drafts.length === 0;
}

export function describeOrigin(origin: Origin): void {
  const { example, mistake } = origin.kind === "example" ? origin : {};
  byId<HTMLSelectElement>("example").value = example?.id ?? "";
  byId("about").textContent =
    example?.summary ??
    (origin.kind === "link"
      ? "From a shared link. Your own drafts are kept."
      : "Your draft, saved in this browser as you type.");
  const other = example?.correct ?? mistake;
  Object.assign(byId("correct"), {
    hidden: !other,
    value: other ?? "",
    textContent: mistake ? "Back to the mistake" : "See the correct version",
  });
}
