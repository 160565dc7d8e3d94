import type { Step } from "../abi/enums.ts";
import type { Note } from "../support/draft.ts";
import type { Guest, StoryEvent } from "../support/guest.ts";
import type { Site } from "../support/sites.ts";

export const IMMORTAL = "it is immortal here, but not before Python 3.12";

const MAX_STEPS = 6;
// A container keeps what it is given with a reference of its own, which is the usual surprise.
const TAKES_ITS_OWN =
  /^Py(?:List_(?:Append|Insert)|(?:Dict|Object|Sequence|Mapping)_Set(?:Item|Attr|Default)\w*|Set_Add|Module_AddObjectRef|Tuple_Pack|_BuildValue)$/;

const STEPS: Partial<Record<Step, string>> = {
  new: "new reference",
  acquired: "takes a reference",
  buffer: "the view holds a reference",
  borrowed: "borrowed reference",
  stored: "stored here",
  stolen: "steals the reference",
  released: "released here",
  returned: "returned here",
  freed: "freed here",
};

export function keptBy(story: Note[]): Site | undefined {
  return story.find(([, message]) => message === "takes a reference of its own")?.[0];
}

export function stepOf(story: Note[], event: Step): Site | undefined {
  return story.findLast(([, message]) => message === STEPS[event])?.[0];
}

function wordStep({ event, site }: StoryEvent): Note[] {
  if (event === "passed")
    return TAKES_ITS_OWN.test(site?.callee ?? "") ? [[site, "takes a reference of its own"]] : [];
  return STEPS[event] && site ? [[site, STEPS[event]]] : [];
}

const isUse = ({ event }: StoryEvent) => event === "passed" || event === "used";

/** The object's events; with `from`, those since it was last at that site. */
function eventsOf(guest: Guest, object: number, from?: Site): StoryEvent[] {
  let events = guest.story(object);
  // The address may have been another object's before.
  const isEnd = ({ event }: StoryEvent, index: number) =>
    event === "freed" && events[index + 1]?.event === "new";
  events = events.slice(events.findLastIndex(isEnd) + 1);
  const start = events.findLastIndex((step) => step.site === from && !isUse(step));
  return !from ? events : start < 0 ? [] : events.slice(start);
}

/** The last call that was given the reference acquired at `from`, if it never left that function. */
export function lastUseOf(guest: Guest, object: number, from: Site): Site | undefined {
  const later = eventsOf(guest, object, from).slice(1);
  const last = later.at(-1)?.site;
  // Any other event may concern another reference to the object.
  return later.every(isUse) && last?.inFunction === from.inFunction ? last : undefined;
}

/** The last steps in an object's life; with `from`, those since it was last at that site. */
export function storyOf(guest: Guest, object: number, from?: Site): Note[] {
  // A release that frees is one step.
  const events = eventsOf(guest, object, from).filter(
    ({ event, site }, i, all) =>
      !(event === "released" && all[i + 1]?.event === "freed" && all[i + 1]?.site === site),
  );
  const steps = events.flatMap(wordStep);
  const distinct = steps.filter(
    ([site, text], i) => steps.findLastIndex(([s, t]) => s === site && t === text) === i,
  );
  return from ? distinct.slice(0, MAX_STEPS) : distinct.slice(-MAX_STEPS);
}
