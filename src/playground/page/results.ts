import type { CheckResult, Location } from "cextant";
import { byId } from "./dom.ts";
import type { Editors } from "./editor/editors.ts";
import type { Highlight } from "./editor/highlights.ts";
import type { Issue } from "./issues.ts";
import { showFindings, showPlaceholder, showVerdict, type Tone } from "./views/findings.ts";
import { References } from "./views/references.ts";
import { Terminal } from "./views/terminal.ts";

/** What a run leaves on the page, and the links between its parts and the source. */
export class Results {
  readonly output = new Terminal(byId("output"));
  readonly #references = new References(({ location, kind, count }) => {
    const label = count === null ? kind : `${kind}, count ${count}`;
    this.editors.highlight("step", location ? [{ ...location, role: "step", label }] : []);
  });
  #shown = false;
  onReproduce: (issue: Issue) => void = () => {};

  constructor(private readonly editors: Editors) {}

  /** Takes away all but the output, and says why. */
  clear(verdict: string, explanation: string, tone?: Tone): void {
    this.#shown = false;
    byId("stale").hidden = true;
    showVerdict(verdict, tone);
    showPlaceholder(explanation);
    this.#references.show(undefined);
    this.editors.mark([], []);
    this.editors.highlight("finding", []);
    this.editors.highlight("step", []);
  }

  show(issues: Issue[], result?: CheckResult, onBack?: () => void): void {
    this.#shown = true;
    this.output.flush();
    this.editors.mark(issues, result?.coverage?.calls ?? []);
    this.#references.show(result?.history);
    showFindings(issues, result, {
      onSelect: (issue, place) => this.#select(issue, place),
      onReproduce: this.onReproduce,
      onBack,
    });
  }

  markStale(): void {
    byId("stale").hidden = !this.#shown;
  }

  #select({ severity, kind, location, label, related }: Issue, place?: Location): void {
    const highlights: Highlight[] = related.map(({ file, line, message }) => ({
      file,
      line,
      role: "related",
      label: message,
    }));
    if (location) {
      highlights.unshift({ ...location, role: severity, label: label ?? `${kind} ${severity}` });
      this.#references.showWrongAt(location);
    }
    this.editors.highlight("step", []);
    this.editors.highlight("finding", highlights);
    if (place) this.editors.reveal(place);
  }
}
