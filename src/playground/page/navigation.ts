// Which project is open. An example or a link becomes a new draft at its first edit, so opening
// one never costs the visitor anything.
import { messageOf } from "../../base/errors.ts";
import { type Example, OPENING_EXAMPLE } from "../example.ts";
import { readLink } from "../link.ts";
import type { Project } from "../project.ts";
import { byId } from "./dom.ts";
import { type Draft, listDrafts, newDraftId, saveDraft } from "./drafts.ts";
import { describeOrigin, listExamples, type Origin, showDrafts } from "./views/chooser.ts";
import { notify } from "./views/status.ts";

const EXAMPLE_PREFIX = "example=";

export class Navigation {
  #origin: Origin = { kind: "link" };

  constructor(
    private readonly catalogue: Example[],
    private readonly onOpen: (project: Project, origin: Origin["kind"]) => void,
  ) {
    listExamples(catalogue);
    const [examples, drafts] = [
      byId<HTMLSelectElement>("example"),
      byId<HTMLSelectElement>("drafts"),
    ];
    examples.onchange = () => this.#visit(null, `#${EXAMPLE_PREFIX}${examples.value}`);
    drafts.onchange = () => this.#visit({ draft: drafts.value }, "");
    byId("correct").onclick = () => {
      const id = byId<HTMLButtonElement>("correct").value;
      this.#visit(null, `#${EXAMPLE_PREFIX}${id}`);
    };
    addEventListener("popstate", () => void this.follow());
    addEventListener("storage", () => showDrafts(listDrafts(), this.#origin));
  }

  get origin(): Origin["kind"] {
    return this.#origin.kind;
  }

  /** Opens what the address names; failing that the latest draft, or the opening example. */
  async follow(): Promise<void> {
    const fragment = location.hash.slice(1);
    notify("");
    if (fragment.startsWith(EXAMPLE_PREFIX)) {
      if (this.#openExample(fragment.slice(EXAMPLE_PREFIX.length))) return;
      notify("There is no example of that name.");
    } else if (fragment) {
      try {
        return this.#open(await readLink(fragment), { kind: "link" });
      } catch (error) {
        notify(`This link cannot be opened. ${messageOf(error)}`);
      }
    }
    const drafts = listDrafts();
    const wanted = (history.state as { draft?: string } | null)?.draft;
    const draft: Draft | undefined = drafts.find(({ id }) => id === wanted) ?? drafts[0];
    if (draft) this.#open(draft.project, { kind: "draft", id: draft.id });
    else this.#openExample(OPENING_EXAMPLE);
  }

  /** Keeps the project after an edit. */
  save(project: Project): void {
    const isNew = this.#origin.kind !== "draft";
    const id = this.#origin.kind === "draft" ? this.#origin.id : newDraftId();
    if (!saveDraft(id, project)) {
      notify("This browser's storage is full or off, so a reload would lose your edits.");
    }
    if (!isNew) return;
    history.replaceState({ draft: id }, "", location.pathname + location.search);
    this.#describe({ kind: "draft", id });
  }

  #visit(state: { draft: string } | null, fragment: string): void {
    history.pushState(state, "", location.pathname + location.search + fragment);
    void this.follow();
  }

  #openExample(id: string): boolean {
    const example = this.catalogue.find((example) => example.id === id);
    if (!example) return false;
    const previous = this.#origin.kind === "example" ? this.#origin.example : undefined;
    const mistake = previous?.correct === id ? previous.id : undefined;
    this.#open(example.project, { kind: "example", example, mistake });
    return true;
  }

  #open(project: Project, origin: Origin): void {
    this.#describe(origin);
    this.onOpen(project, origin.kind);
  }

  #describe(origin: Origin): void {
    this.#origin = origin;
    describeOrigin(origin);
    showDrafts(listDrafts(), origin);
  }
}
