// Objects that have too few references: one is given up that was not held, or a dead one is used.
import { ACCESS, STEP, type Step } from "../abi/enums.ts";
import { bool, enumeration } from "../abi/types.ts";
import { freedMemoryHelp } from "../memory/access.ts";
import { calleeAt, type Draft, type Note, type Shortage, theObject } from "../support/draft.ts";
import type { Guest } from "../support/guest.ts";
import { object, problem, type Reported, site } from "../support/problem.ts";
import type { Site } from "../support/sites.ts";
import { mendSecondRelease, mendUncountedEntry } from "./releases.ts";
import { IMMORTAL, stepOf, storyOf } from "./story.ts";

const FREES_OBJECT = /^(?:tp_free|PyObject_(?:GC_Del|Del|Free))$/;

const SHORT = {
  object,
  /** What gave up a reference of the object's on the chance that it was a field's. */
  taker: site,
};

/** A release of a dict's own reference is wrong only by what becomes of the entry. */
const PROOF = enumeration("Proof", "PROOF", ["at-hand", "awaited", "arrived"]);
const STANDINGS = { "at-hand": undefined, awaited: "suspected", arrived: "confirmed" } as const;

const OVER_RELEASE = {
  ...SHORT,
  how: STEP,
  proof: PROOF,
  immortal: bool,
  /** Where it was stored without a count. */
  storedAt: site,
  /** Where the mistake came to light, if that was later. */
  noticedAt: site,
};

const DEAD_OBJECT = { ...SHORT, use: STEP, storedAt: site, freedAt: site };

type OverRelease = Reported<typeof OVER_RELEASE>;

/** How to come by the reference that is returned or stolen. */
function counted({ site, object, immortal }: OverRelease, story: Note[], guest: Guest): string {
  const what = theObject(guest, object);
  const name = site?.variable ?? (immortal && !what.startsWith("the ") ? `Py_${what}` : undefined);
  // What a look-up lends may be NULL.
  const lender = stepOf(story, "borrowed");
  const mayBeNull = lender?.inFunction === site?.inFunction && lender?.variable === name;
  return name ? `Py_${mayBeNull ? "X" : ""}NewRef(${name})` : "Py_XNewRef(...)";
}

function helpForOverRelease(reported: OverRelease, story: Note[], guest: Guest): string {
  const { how, storedAt, noticedAt, proof } = reported;
  if (how === "returned")
    return `the caller gets a reference of its own: return ${counted(reported, story, guest)};`;
  if (how === "stolen")
    return `give the call a reference of its own: ${counted(reported, story, guest)}`;
  if (noticedAt)
    return "a field's reference is the field's; remove this release, or if you mean to drop it, clear the field with Py_CLEAR";
  if (storedAt) return "take a reference when you store it: Py_NewRef(value)";
  if (proof !== "at-hand") return mendUncountedEntry(story);
  const lender = stepOf(story, "borrowed");
  return `${lender ? `${calleeAt(lender)} only lends it; ` : ""}remove this release, or take a reference first`;
}

function overRelease(reported: OverRelease, guest: Guest): Draft {
  const { site, object, how, storedAt, noticedAt, immortal } = reported;
  const story = storyOf(guest, object).filter(([step]) => step !== site && step !== noticedAt);
  const done =
    how === "returned"
      ? "returned"
      : how === "stolen"
        ? `given to ${calleeAt(site)}, which steals it,`
        : "released";
  return {
    kind: "over-release",
    warning: immortal,
    message: `${theObject(guest, object)} is ${done} without a reference to give${immortal ? ` (${IMMORTAL})` : ""}`,
    label: how === "released" ? "not owned here" : `${how} here, but not owned`,
    help: helpForOverRelease(reported, story, guest),
    notes: [
      ...story.filter(([step]) => step !== storedAt),
      [storedAt, "stored here without a reference of its own"],
      [noticedAt, "the field that held it is used or released again here"],
    ],
    shortage: shortageAt(site, story, how),
    ...(how === "released" && !noticedAt && mendSecondRelease(guest, site, story)),
  };
}

/** An unowned value is one mistake, however many paths give it up. */
function shortageAt(site: Site | undefined, story: Note[], how: Step): Shortage {
  const isLocal = (step: Site | undefined) => step?.inFunction === site?.inFunction;
  const own = story.filter(([step]) => isLocal(step));
  const from = stepOf(own, "stolen") ?? stepOf(own, "borrowed") ?? stepOf(own, "new");
  const { file, function: name } = site?.location ?? {};
  // The variable did have a reference, until a helper released it.
  const acquired = story.findLastIndex(([step]) => step === stepOf(own, "acquired"));
  const since = story[acquired]?.[0]?.variable === site?.variable ? story.slice(acquired) : [];
  const taker = acquired < 0 ? undefined : stepOf(since, "released");
  return {
    source: site?.variable && `${file} ${name} ${site.variable} ${from?.location.line}`,
    taker: isLocal(taker) ? undefined : taker,
    givesAway: how !== "released",
  };
}

function deadObject(
  { site, object, use, storedAt, freedAt }: Reported<typeof DEAD_OBJECT>,
  guest: Guest,
): Draft {
  const what = theObject(guest, object);
  const story = storyOf(guest, object).filter(([step]) => step !== storedAt);
  const notes: Note[] = [
    ...story,
    [storedAt, "stored here without a reference of its own"],
    [freedAt, "freed here"],
  ];
  const shortage = { givesAway: false };
  if (use === "released") {
    return {
      kind: "over-release",
      message: `${what} is released after it has been freed`,
      label: "released again here",
      help: storedAt
        ? "take a reference when you store it: Py_NewRef(value)"
        : "release each reference once; Py_CLEAR also sets the variable to NULL",
      notes,
      shortage,
      ...mendSecondRelease(guest, site, story),
    };
  }
  const done =
    use === "passed" || use === "stolen"
      ? `passed to ${calleeAt(site)}`
      : use === "returned"
        ? "returned"
        : "used";
  return {
    kind: "use-after-free",
    message: `${what} is ${done} after it has been freed`,
    label: "used here",
    help: storedAt
      ? "store it with Py_XSETREF(field, Py_NewRef(value)) and release the field with its holder; or clear the pointer before the object dies"
      : "hold a reference for as long as you use the object, and release it last",
    notes,
    shortage,
  };
}

export const SHORTAGE_PROBLEMS = {
  overRelease: problem(
    OVER_RELEASE,
    overRelease,
    ({ immortal, proof, storedAt, noticedAt, taker }) => ({
      standing: STANDINGS[proof],
      variant: immortal,
      source: storedAt,
      involved: [noticedAt, taker],
    }),
  ),

  releasedTooEarly: problem(
    { object, usedAt: site, use: STEP },
    ({ object, usedAt, use }, guest) => ({
      kind: use === "released" ? "over-release" : "use-after-free",
      message: `${theObject(guest, object)} is released while a field still points to it, and code that runs meanwhile ${use === "released" ? "releases it again" : "finds it there"}`,
      label: "released before the field is changed",
      help: "change the field first, and release afterwards: Py_XSETREF(field, value) or Py_CLEAR(field); take items out of their container before you release them",
      notes: [[usedAt, use === "released" ? "released again here" : "found here"]],
      shortage: { givesAway: false },
    }),
    ({ usedAt }) => ({ involved: [usedAt] }),
  ),

  deadObject: problem(DEAD_OBJECT, deadObject, ({ storedAt, freedAt, taker }) => ({
    source: storedAt,
    involved: [freedAt, taker],
  })),

  deadObjectMemory: problem(
    { ...SHORT, access: ACCESS, byExtension: bool, allocatedAt: site, freedAt: site },
    ({ site, object, taker, access, byExtension, allocatedAt, freedAt }, guest) => ({
      kind: "use-after-free",
      message: `the memory of ${theObject(guest, object)} is ${access} after the object has been freed`,
      label: "used here",
      help:
        freedAt?.inFunction === site?.inFunction && FREES_OBJECT.test(calleeAt(freedAt))
          ? `an object's fields go with it; move this before the call of ${calleeAt(freedAt)}`
          : freedMemoryHelp(byExtension),
      notes: [[allocatedAt, "allocated here"], ...storyOf(guest, object), [freedAt, "freed here"]],
      shortage: taker && { givesAway: false },
    }),
    ({ allocatedAt, freedAt, taker }) => ({ source: allocatedAt, involved: [freedAt, taker] }),
  ),
};
