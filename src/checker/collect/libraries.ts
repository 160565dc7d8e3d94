// Decides whether a finding has a part in the user's code, and puts it on that line.
import { CALLED_FROM } from "../../base/related.ts";
import type { Step } from "../abi/enums.ts";
import type { FindingKind } from "../findings/findings.ts";
import type { Draft, Note } from "../support/draft.ts";
import type { Guest, StoryEvent } from "../support/guest.ts";
import type { Site } from "../support/sites.ts";
import { inUsersTerms } from "./dialects.ts";

/** What a library or Cython does to memory, it does with what the user gave it. */
const OF_MEMORY: FindingKind[] = [
  "use-after-free",
  "null-dereference",
  "out-of-bounds",
  "stack-escape",
  "invalid-free",
  "bad-argument",
  "uninitialised-value",
  "type-confusion",
  "thread-state",
];
/** These depend on nothing but the code in which they are found. */
const OF_ITS_OWN: FindingKind[] = ["format-mismatch", "signature-mismatch", "gc-protocol"];
const ROBS: Step[] = ["released", "stolen", "borrowed"];
const TAKES_OVER = /steal|dec_ref/;

type Placed = Draft & { site: Site };

export const isWritten = (site: Site | undefined): boolean =>
  !!site && !site.author && !site.detour;

function isUsers(site: Site, { kind, warning }: Draft): boolean {
  if (isWritten(site)) return true;
  if (site.author === "library" || warning) return false;
  if (OF_MEMORY.includes(kind)) return true;
  const isKeptForGood = site.detour?.inSetUp && kind.endsWith("-leak");
  return !site.author && !OF_ITS_OWN.includes(kind) && !isKeptForGood;
}

/** Of what the user did to an object in this call, the likeliest to have left it short. */
function culpritIn(events: StoryEvent[], mayGuess: boolean): Site | undefined {
  const own = events.filter(({ site }) => site && !site.author);
  const tests: ((event: StoryEvent) => boolean)[] = [
    ({ site }) => !!site!.detour && TAKES_OVER.test(site!.location.source ?? ""),
    ({ site, event }) => isWritten(site) && ROBS.includes(event),
    ({ event }) => mayGuess && event !== "freed",
  ];
  return tests.map((test) => own.findLast(test)).find(Boolean)?.site;
}

function movedTo(site: Site, draft: Placed, label: string): Placed {
  const where = draft.site.author === "library" ? ", in a library" : "";
  return {
    ...draft,
    site,
    label,
    notes: [...(draft.notes ?? []), [draft.site, draft.label + where]],
  };
}

function moved(draft: Placed, subject: number, guest: Guest): Placed | undefined {
  const { site, kind, warning, notes = [] } = draft;
  if (subject && (kind === "over-release" || kind === "use-after-free")) {
    const events = guest.story(subject, guest.runtime.stepsInEntry());
    const culprit = culpritIn(events, !warning && !isUsers(site, draft));
    if (culprit) return movedTo(culprit, draft, "no reference is owned after this");
  }
  if (isUsers(site, draft)) return draft;
  if (warning || !(OF_MEMORY.includes(kind) || kind === "over-release")) return undefined;
  const giver = /free$/.test(kind) ? guest.sites.at(guest.runtime.givenToLibraryAt()) : undefined;
  if (giver)
    return { ...movedTo(giver, draft, "the pointer is returned here"), isAboutOwner: true };
  const [step, label] = notes.findLast(([each]) => each && !each.author) ?? [];
  return step && movedTo(step, draft, label!);
}

/** Nothing if it is a library's own. Of the library's lines, only the one where it showed is kept. */
export function onUsersLine(draft: Placed, subject: number, guest: Guest): Placed | undefined {
  const placed = isWritten(draft.site) ? draft : moved(draft, subject, guest);
  const isShown = ([step]: Note, index: number, all: Note[]) =>
    step?.author !== "library" || (step === draft.site && index === all.length - 1);
  const notes = placed?.notes?.filter(isShown).flatMap(([step, message]): Note[] => {
    if (step?.author !== "generator") return [[step, message]];
    return message === CALLED_FROM ? [] : [[step, `${message}, by Cython`]];
  });
  return placed && inUsersTerms({ ...placed, notes }, draft.site);
}
