// What to do about a release that has no reference to give, by what took the reference first.
import { calleeAt, type Draft, type Note } from "../support/draft.ts";
import type { Guest } from "../support/guest.ts";
import type { Site } from "../support/sites.ts";
import { keptBy, stepOf } from "./story.ts";

const LABEL = /^\s*(?!default\b)\w+\s*:(?!:)/;
const STEALS_ON_SUCCESS = /^PyModule_AddObject$/;

/** Whether a label lies between the two, so that other paths reach the later one too. */
function isSharedExit(guest: Guest, earlier: Site, { location, inFunction }: Site): boolean {
  const between = guest.sites.lines(location.file).slice(earlier.location.line, location.line);
  return earlier.inFunction === inFunction && between.some((line) => LABEL.test(line));
}

const acceptsNull = (site: Site) => site.callee === "Py_XDECREF";

function afterTheft(guest: Guest, thief: Site, site: Site): string {
  const callee = calleeAt(thief);
  const onSuccess = STEALS_ON_SUCCESS.test(callee);
  const took = `${callee} took over the reference${onSuccess ? " when it succeeded" : ", even if it failed"}`;
  if (site.variable && isSharedExit(guest, thief, site)) {
    const when = onSuccess ? "once it has" : "straight after the call, whatever it returns";
    return `${took}; set ${site.variable} = NULL ${when}${acceptsNull(site) ? "" : ", and use Py_XDECREF here"}`;
  }
  return onSuccess
    ? `${took}; release it only if that call fails`
    : `${took}; release it on no path that has made that call`;
}

/** The part of a finding that says how to mend it, if the story shows what took the reference. */
export function mendSecondRelease(
  guest: Guest,
  site: Site | undefined,
  story: Note[],
): Partial<Draft> | undefined {
  if (!site) return undefined;
  // What was done before the object was last lent concerned another reference.
  const lender = stepOf(story, "borrowed");
  const lentAt = lender ? story.findLastIndex(([step]) => step === lender) : -1;
  const earlier = story.slice(lentAt + 1).filter(([step]) => step !== site);
  const thief = stepOf(earlier, "stolen");
  if (thief) return { help: afterTheft(guest, thief, site) };
  const first = earlier.findLast(
    ([step]) =>
      step?.inFunction === site.inFunction &&
      step?.variable === site.variable &&
      /^Py_X?DECREF$/.test(step?.callee ?? ""),
  )?.[0];
  const wasOwned = stepOf(earlier, "new") ?? stepOf(earlier, "acquired");
  if (!first || !wasOwned || !site.variable) return undefined;
  const clear = `Py_CLEAR(${site.variable})`;
  if (!acceptsNull(site)) {
    const help = `release each reference once; if other paths need this release, make it Py_XDECREF, and the one at line ${first.location.line} ${clear}`;
    return { help };
  }
  if (!isSharedExit(guest, first, site))
    return {
      help: `make the release at line ${first.location.line} ${clear}, which also sets the variable to NULL`,
    };
  return {
    site: first,
    label: `this leaves the pointer in ${site.variable}`,
    help: `use ${clear} here, so that the shared exit finds NULL; other paths need its release`,
    notes: [...story, [site, "released again here"]],
  };
}

/** For a release whose reference turned out to be a dict's. */
export function mendUncountedEntry(story: Note[]): string {
  const keeper = keptBy(story);
  const whose = keeper ? `the reference that ${calleeAt(keeper)} took` : "this reference";
  return `${whose} is the dict's, so remove this release; an entry that is meant to have no count has to be counted again, and removed, before its object is freed`;
}
