import type { Guest, Problem } from "../guest.ts";
import type { Site } from "../sites.ts";
import {
  calleeAt,
  type Draft,
  type MissingRelease,
  type Note,
  type Shortage,
  theObject,
  type Wording,
} from "./draft.ts";
import { keptBy, lastUseOf, stepOf, storyOf } from "./story.ts";

const IMMORTAL = "it is immortal here, but not before Python 3.12";

const dropping = (name: string | undefined) =>
  name ? `Py_DECREF(${name});` : "keep it in a variable, and Py_DECREF that";

function missingRelease(
  { site, object, word, text, other, third: field }: Problem,
  guest: Guest,
): MissingRelease | undefined {
  // Those of other kinds are at the deallocator or the store already.
  if (!["new", "acquired", "buffer"].includes(word)) return undefined;
  if (text) return other && { site: other, of: field };
  if (!site?.variable) return undefined;
  const lastUse = lastUseOf(guest, object, site);
  return lastUse && { site: lastUse, of: site.variable };
}

/** `word` is how the reference was come by, `text` how it left a field, and `other` where. */
function leak(problem: Problem, guest: Guest): Draft {
  const { site, object, word, text, origin, other, first: immortal } = problem;
  const what = theObject(guest, object);
  const story = storyOf(guest, object, origin ?? site);
  const ending: Note[] =
    text === "overwritten"
      ? [[other, "overwritten here without a release"]]
      : text === "holder-freed"
        ? [[other, "what held it is freed here"]]
        : [];
  const fromHelper: Note[] = origin !== site ? [[origin, "new reference"]] : [];
  const base = {
    kind: "reference-leak",
    warning: !!immortal,
    notes: [...fromHelper, ...story, ...ending],
    missingRelease: missingRelease(problem, guest),
  } as const;
  const suffix = immortal ? ` (${IMMORTAL})` : "";
  const draft = (message: string, label: string, help: string): Draft => ({
    ...base,
    notes: [...base.notes],
    message: message + suffix,
    label,
    help,
  });

  if (word === "type") {
    return draft(
      `${site?.location.function} does not release the instance's reference to its heap type`,
      "this deallocator",
      "save PyTypeObject *type = Py_TYPE(self), and call Py_DECREF(type) after tp_free",
    );
  }
  if (word === "member") {
    return draft(
      `${what} that Python code stored in a member is not released when the object dies`,
      "this deallocator",
      "call Py_XDECREF or Py_CLEAR on every object member, and on the instance dict, before tp_free",
    );
  }
  if (word === "inherited") {
    return draft(
      `${what} that the base type holds is not released when the object dies`,
      "this deallocator",
      "end with the base type's tp_dealloc instead of tp_free, or call its tp_clear first",
    );
  }
  if (word === "item") {
    return draft(
      `${calleeAt(site)} overwrites an item, ${what}, without releasing it`,
      "the old item is dropped here",
      "the macro is for filling a new sequence; use the function, or release the old item yourself",
    );
  }
  if (word === "buffer") {
    return draft(
      `the buffer of ${what} is never released`,
      "the view holds a reference",
      "call PyBuffer_Release on the view on every path",
    );
  }
  const isIncrement = word === "acquired" && origin === site;
  const subject = isIncrement
    ? `the reference that ${calleeAt(site)} takes to ${what}`
    : `${what} that ${calleeAt(site)} returned`;
  const label = isIncrement ? "takes a reference" : "new reference";
  if (text === "overwritten") {
    return draft(
      `${subject} is overwritten without being released`,
      label,
      "release the old value when you replace it: Py_XSETREF(field, value);",
    );
  }
  if (text === "holder-freed") {
    return draft(
      `${subject} is not released when what holds it is freed`,
      label,
      "release the field in the deallocator: Py_CLEAR(field);",
    );
  }
  const keeper = keptBy(story);
  const help = keeper
    ? `${calleeAt(keeper)} takes a reference of its own; release yours after the call: ${dropping(site?.variable)}`
    : isIncrement
      ? "remove the increment if the reference was already yours; otherwise release it on every path"
      : `release it on every path that does not hand it on: ${dropping(site?.variable)}`;
  return draft(`${subject} is never released`, label, help);
}

/** `word` is what was done; `origin` stored it without a count; `other` is where that came to light. */
function overRelease(
  { site, object, word, origin, other, first: immortal }: Problem,
  guest: Guest,
): Draft {
  const what = theObject(guest, object);
  const story = storyOf(guest, object).filter(([step]) => step !== site && step !== other);
  const [thief, lender] = [stepOf(story, "stolen"), stepOf(story, "borrowed")];
  const notes: Note[] = [
    ...story.filter(([step]) => step !== origin),
    [origin, "stored here without a reference of its own"],
    [other, "the field that held it is used or released again here"],
  ];
  const done =
    word === "returned"
      ? "returned"
      : word === "stolen"
        ? `given to ${calleeAt(site)}, which steals it,`
        : "released";
  const name = site?.variable ?? (what.startsWith("the ") ? "object" : `Py_${what}`);
  const help =
    word === "returned"
      ? `the caller gets a reference of its own: return Py_NewRef(${name});`
      : word === "stolen"
        ? `give the call a reference of its own: Py_NewRef(${name})`
        : other
          ? "a field's reference is the field's; if you mean to drop it, clear the field with Py_CLEAR"
          : thief
            ? `${calleeAt(thief)} took over the reference, even if it failed; remove this release`
            : origin
              ? "take a reference when you store it: Py_NewRef(value)"
              : lender
                ? `${calleeAt(lender)} only lends it; remove this release, or take a reference first`
                : "remove this release, or take a reference first";
  return {
    kind: "over-release",
    warning: !!immortal,
    message: `${what} is ${done} without a reference to give${immortal ? ` (${IMMORTAL})` : ""}`,
    label: word === "released" ? "not owned here" : `${word} here, but not owned`,
    help,
    notes,
    shortage: shortageAt(site, story, word),
  };
}

/** An unowned value is one mistake, however many paths give it up. */
function shortageAt(site: Site | undefined, story: Note[], how: string): Shortage {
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

function deadObject({ site, object, word, origin, other }: Problem, guest: Guest): Draft {
  const what = theObject(guest, object);
  const story = storyOf(guest, object).filter(([step]) => step !== origin);
  const notes: Note[] = [
    ...story,
    [origin, "stored here without a reference of its own"],
    [other, "freed here"],
  ];
  const keepIt = origin ? "take a reference when you store it: Py_NewRef(value)" : undefined;
  const shortage = { givesAway: false };
  if (word === "released") {
    return {
      kind: "over-release",
      message: `${what} is released after it has been freed`,
      label: "released again here",
      help: keepIt ?? "release each reference once; Py_CLEAR also sets the variable to NULL",
      notes,
      shortage,
    };
  }
  const use =
    word === "passed" || word === "stolen"
      ? `passed to ${calleeAt(site)}`
      : word === "returned"
        ? "returned"
        : "used";
  return {
    kind: "use-after-free",
    message: `${what} is ${use} after it has been freed`,
    label: "used here",
    help: keepIt ?? "hold a reference for as long as you use the object, and release it last",
    notes,
    shortage,
  };
}

export const REFERENCE_PROBLEMS: Wording = {
  leak,
  "over-release": overRelease,
  "dead-object": deadObject,

  "weak-references-left": ({ object }, guest) => ({
    kind: "use-after-free",
    message: `${theObject(guest, object)} is freed while weak references still point to it`,
    label: "freed here",
    help: "call PyObject_ClearWeakRefs(self) in the deallocator, before the fields are released",
  }),

  "not-traversed": ({ site, object, other }, guest) => ({
    kind: "gc-protocol",
    message: `${site?.location.function} does not visit ${theObject(guest, object)} that the object owns, so a cycle through it is never collected`,
    label: "this traverse function",
    help: "call Py_VISIT on every field that owns a reference",
    notes: [[other, "the reference is stored here"]],
  }),

  "type-not-traversed": ({ site }) => ({
    kind: "gc-protocol",
    message: `${site?.location.function} does not visit the instance's heap type, so a cycle through the type is never collected`,
    label: "this traverse function",
    help: "add Py_VISIT(Py_TYPE(self));",
  }),

  "torn-down-tracked": ({ object }, guest) => ({
    kind: "gc-protocol",
    message: `${theObject(guest, object)} is torn down while the collector still tracks it`,
    label: "this release may start a collection",
    help: "call PyObject_GC_UnTrack(self) first in the deallocator",
  }),
};
