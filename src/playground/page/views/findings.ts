import type { CheckResult, Coverage, Location } from "cextant";
import { formatProbe } from "../../../report/probe.ts";
import { byId, counted, fill, html } from "../dom.ts";
import { COVERAGE_SIGNS } from "../editor/coverage.ts";
import type { Issue } from "../issues.ts";

const MAX_SHOWN = 200;

export type Tone = "good" | "bad" | "doubtful" | "plain";

export interface FindingsListener {
  /** `place` is the one of the issue's lines that was chosen. */
  onSelect(issue: Issue, place?: Location): void;
  onReproduce(issue: Issue): void;
  /** Shows the last probe's findings again, where one of their scripts has taken their place. */
  onBack?: () => void;
}

export function showVerdict(text: string, tone: Tone = "plain"): void {
  Object.assign(byId("verdict"), { textContent: text, className: tone });
}

export function showPlaceholder(text: string): void {
  fill(byId("findings"), html("p", { className: "placeholder" }, text));
}

function card(issue: Issue, { onSelect, onReproduce }: FindingsListener): HTMLElement {
  const { severity, kind, message, count, location, label, related, help, excerpt, reproducer } =
    issue;
  const select = (place?: Location) => {
    for (const other of element.parentElement!.children) other.ariaCurrent = null;
    element.ariaCurrent = "true";
    onSelect(issue, place);
  };
  const step = (place: Location, text: string | undefined) =>
    html(
      "button",
      { className: "place", onclick: (event) => (event.stopPropagation(), select(place)) },
      html("span", { className: "where" }, `${place.file}:${place.line}`),
      html("span", {}, text),
    );
  const element = html(
    "li",
    { className: `finding ${severity}`, onclick: () => select() },
    html(
      "button",
      { className: "headline" },
      html("span", { className: "kind" }, `${severity}[${kind}]`),
      ` ${message}${count > 1 ? ` (${count.toLocaleString("en")} times)` : ""}`,
    ),
    reproducer &&
      html(
        "button",
        { className: "action", onclick: (event) => (event.stopPropagation(), onReproduce(issue)) },
        "Step through its script",
      ),
    location && step(location, label ?? (location.function && `in ${location.function}`)),
    excerpt && html("pre", {}, excerpt),
    ...related.map((place) => step(place, place.message)),
    help && html("p", { className: "help" }, html("b", {}, "Help: "), help),
    reproducer && html("pre", { className: "reproducer" }, reproducer),
  );
  return element;
}

function coverageNote({ attempts, missed, calls }: Coverage): HTMLElement {
  const failed = calls.filter(({ status }) => status === "failed").length;
  return html(
    "p",
    { className: "remark" },
    `Forced ${counted(attempts, "failure")}, at ${failed} of ${counted(calls.length, "fallible call")}. `,
    missed > 0 && `${missed} more could not be, as the program did not repeat itself. `,
    "In the margin:",
    html("br"),
    ...Object.entries(COVERAGE_SIGNS).map(([status, { sign, meaning }]) =>
      html(
        "span",
        { className: "legend" },
        html("span", { className: `coverage ${status}` }, sign),
        ` ${meaning}`,
      ),
    ),
  );
}

function remarksOn(result: CheckResult) {
  const { findings, exitCode, unwatched, coverage, probe, inconclusive } = result;
  const remark = (text: string) => html("p", { className: "remark" }, text);
  const isClean = findings.length === 0;
  return [
    isClean &&
      exitCode !== 0 &&
      remark(`The program ended with status ${exitCode}; see its output.`),
    ...(probe ? formatProbe(probe).map(remark) : []),
    inconclusive && remark(`This run proves nothing: ${inconclusive}.`),
    isClean && !inconclusive && remark("The checker found nothing wrong in the code that ran."),
    isClean &&
      !inconclusive &&
      !coverage &&
      remark("Turn on Force failures to check its error paths too."),
    unwatched.length > 0 && remark(`Not watched: ${unwatched.join(", ")}.`),
    coverage && coverageNote(coverage),
  ];
}

/** Lists the issues and selects the first. There is no result if the build failed. */
export function showFindings(
  issues: Issue[],
  result: CheckResult | undefined,
  listener: FindingsListener,
): void {
  const cards = issues.slice(0, MAX_SHOWN).map((issue) => card(issue, listener));
  const rest = issues.length - cards.length;
  fill(
    byId("findings"),
    listener.onBack &&
      html(
        "p",
        { className: "remark" },
        html(
          "button",
          { className: "link", onclick: listener.onBack },
          "Back to the probe's findings",
        ),
      ),
    cards.length > 0 && html("ul", {}, ...cards),
    rest > 0 && html("p", { className: "remark" }, `And ${rest} more.`),
    ...(result ? remarksOn(result) : []),
  );
  byId("findings").scrollTop = 0;
  cards[0]?.click();

  const errors = issues.filter(({ severity }) => severity === "error").length;
  const warnings = issues.length - errors;
  const totals = [errors && counted(errors, "error"), warnings && counted(warnings, "warning")];
  const summary = totals.filter(Boolean).join(", ");
  if (!result) showVerdict(`Build failed: ${summary}`, "bad");
  else if (summary) showVerdict(summary, errors ? "bad" : "doubtful");
  else if (result.exitCode !== 0) showVerdict("No findings, but the program failed", "doubtful");
  else if (result.inconclusive) showVerdict("Inconclusive", "doubtful");
  else showVerdict("No findings", "good");
}
