import { CALLED_FROM } from "../../base/related.ts";
import { type Evidence, foldCascades, lineKey, type Ties } from "./cascades.ts";
import { type Finding, findingKey, type Related, samePlace } from "../findings/findings.ts";
import type { Draft, MissingRelease, Shortage } from "../support/draft.ts";
import type { Guest } from "../support/guest.ts";
import type { Problem, ProblemType } from "../support/problem.ts";
import type { Site } from "../support/sites.ts";
import { onUsersLine } from "./libraries.ts";

const MAX_CALLERS = 3;
const MAX_HABIT_LINES = 4;

type PythonFrame = { file?: string; function?: string };

// The standard library's runner has a function of such a name.
const isTest = ({ file, function: name }: PythonFrame) =>
  /(?:^|\.)test\w*$/.test(name!) && !file?.startsWith("/lib/python");

export function testIn(stack: PythonFrame[]): Pick<Finding, "test"> {
  const test = stack.find(isTest);
  return test ? { test: `${test.file}::${test.function!.replaceAll(".", "::")}` } : {};
}

interface Suspect extends Pick<Draft, "missingRelease" | "isOpen"> {
  finding: Finding;
}

type Told = Pick<Problem, "standing" | "site" | "subject">;

type Variants = Map<Problem["variant"], Finding | undefined>;

/** Turns the runtime's problems into findings, one for each kind and line. */
export class Collector {
  readonly findings = new Map<string, Finding>();
  readonly unwatched = new Set<string>();
  /** The keys of the findings that have no part in the user's code, unless those are shown. */
  readonly inLibraries = new Set<string>();
  /** The leak that each site would be, worded while its story was fresh. */
  readonly suspects = new Map<string, Suspect>();
  /** The finding that each problem at each site came to, so that a repeat costs a look-up. */
  readonly #repeats = new Map<Site | undefined, Map<ProblemType, Variants>>();
  readonly #evidence = new Map<Finding, Evidence>();
  readonly #missingReleases = new Map<Finding, MissingRelease>();
  readonly #open = new Set<Finding>();
  readonly #habits = new Map<string, Finding>();
  readonly #guest: Guest;

  constructor(
    guest: Guest,
    readonly showsLibraries: boolean,
  ) {
    this.#guest = guest;
  }

  /** Returns the finding that the problem is part of, if any. */
  take(problem: Problem): Finding | undefined {
    const { type, site, standing, variant, times = 1 } = problem;
    if (standing === "suspected") return void this.#suspect(problem);
    const atSite = this.#repeats.get(site) ?? new Map<ProblemType, Variants>();
    const seen: Variants = atSite.get(type) ?? new Map();
    this.#repeats.set(site, atSite.set(type, seen));
    if (seen.has(variant)) {
      const finding = seen.get(variant);
      if (finding) finding.count += times;
      this.#noteInvolved(finding, problem);
      return finding;
    }
    const draft = problem.word();
    let finding = this.#compose(draft, problem);
    const suspect = finding && standing ? this.suspects.get(suspectKey(finding)) : undefined;
    finding &&= this.add({ ...(suspect?.finding ?? finding), count: times });
    // One line of a library may show the mistakes of many of the user's.
    if (!site?.author || (!finding && !problem.subject)) seen.set(variant, finding);
    const { missingRelease, isOpen } = suspect ?? draft;
    if (finding && isOpen) this.#open.add(finding);
    if (finding && missingRelease) this.#missingReleases.set(finding, missingRelease);
    if (finding && draft.shortage) this.#noteShortage(finding, draft.shortage);
    this.#noteInvolved(finding, problem);
    return finding;
  }

  #suspect(problem: Problem): void {
    const draft = problem.word();
    const finding = this.#compose(draft, problem);
    const { missingRelease, isOpen } = draft;
    if (finding && !this.suspects.has(suspectKey(finding)))
      this.suspects.set(suspectKey(finding), { finding, missingRelease, isOpen });
  }

  #noteShortage(finding: Finding, { source, taker, givesAway }: Shortage): void {
    const evidence = this.#evidence.get(finding) ?? {
      sources: new Set(),
      involved: new Set(),
      givesAway,
    };
    this.#evidence.set(finding, evidence);
    if (source) evidence.sources.add(source);
    if (taker) evidence.involved.add(lineKey(taker.location));
  }

  #noteInvolved(finding: Finding | undefined, { source, involved = [] }: Problem): void {
    const evidence = finding && this.#evidence.get(finding);
    if (!evidence) return;
    if (source) evidence.sources.add(lineKey(source.location));
    for (const site of involved) if (site) evidence.involved.add(lineKey(site.location));
  }

  /** The findings to report, by their keys: one for each mistake. */
  distinct(): Map<string, Finding> {
    return foldCascades(this.findings, this.#evidence, this.#missingReleases);
  }

  /** What `distinct` goes by, for folding a finding with those of other runs. */
  tiesOf(key: string): Ties {
    const finding = this.findings.get(key)!;
    return {
      evidence: this.#evidence.get(finding),
      missingRelease: this.#missingReleases.get(finding),
      isHabit: this.#habits.get(finding.location.file) === finding,
      isOpen: this.#open.has(finding),
    };
  }

  add(finding: Finding): Finding {
    const known = this.findings.get(findingKey(finding));
    if (!known) return this.findings.set(findingKey(finding), finding).get(findingKey(finding))!;
    const count = known.count + finding.count;
    return Object.assign(
      known,
      known.severity === "warning" && finding.severity === "error" ? finding : {},
      { count },
    );
  }

  addDraft(draft: Draft): Finding | undefined {
    const finding = this.#compose(draft, { site: draft.site, subject: 0 });
    return finding && this.add(finding);
  }

  /** Old code leaves an unused parameter out of every function, which is one finding for a file. */
  addHabit(draft: Draft): void {
    const { location } = draft.site!;
    const first = this.#habits.get(location.file);
    const added = first ? undefined : this.addDraft(draft);
    if (added) this.#habits.set(location.file, added);
    else if (first && ++first.count <= MAX_HABIT_LINES)
      first.related.push({ message: "and here", ...location });
  }

  #placed(worded: Draft, { standing, site, subject }: Told): Draft | undefined {
    const at = worded.site ?? site;
    if (!at) return undefined;
    const draft = onUsersLine({ ...worded, site: at }, subject, this.#guest);
    const inner = at.detour?.inner ?? at;
    if (draft || this.showsLibraries) return draft ?? { ...worded, site: inner };
    if (standing !== "suspected") this.inLibraries.add(findingKey({ ...worded, ...inner }));
    return undefined;
  }

  #compose(worded: Draft, told: Told): Finding | undefined {
    const { standing, site } = told;
    const draft = this.#placed(worded, told);
    if (!draft) return undefined;
    const { location } = draft.site!;
    const related: Related[] = [];
    for (const [step, message] of draft.notes ?? []) {
      const isRepeat = related.some(
        (other) => step && samePlace(other, step.location) && other.message === message,
      );
      if (step && !isRepeat && !samePlace(step.location, location))
        related.push({ message, ...step.location });
    }
    const finding: Finding = {
      kind: draft.kind,
      severity: draft.warning ? "warning" : "error",
      count: 1,
      message: draft.message,
      help: draft.help,
      location,
      label: draft.label,
      related,
    };
    return standing === "confirmed" ? finding : this.#withCallers(finding, site);
  }

  #withCallers(finding: Finding, site: Site | undefined): Finding {
    const all = this.#guest.cStack();
    const isShown = ({ author }: Site) => author !== "library" || this.showsLibraries;
    const stack = site?.detour || site?.author === "library" ? all.filter(isShown) : all;
    const own = stack.findIndex(({ inFunction }) => inFunction === site?.inFunction);
    const callers = (site?.framed ? (own === 0 ? stack.slice(1) : []) : stack).filter(
      // Cython makes two C functions of each of its own.
      (caller) =>
        isShown(caller) &&
        !(caller.author && caller.location.function === finding.location.function),
    );
    const python = this.#guest.pythonStack();
    const places = [
      ...callers.slice(0, MAX_CALLERS).map(({ location }) => location),
      ...python.slice(0, 1),
    ];
    const test = python.find(isTest);
    // A package's own wrapper is the innermost Python line; the test's line says more.
    if (test && test !== python[0]) places.push(test);
    finding.related.push(...places.map((place) => ({ message: CALLED_FROM, ...place })));
    return { ...finding, ...testIn(python) };
  }
}

const suspectKey = (finding: Finding) => `${findingKey(finding)} ${finding.severity}`;
