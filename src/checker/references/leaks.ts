// References that are never released.
import { ENDING, STEP } from "../abi/enums.ts";
import { bool, int32 } from "../abi/types.ts";
import {
  calleeAt,
  type Draft,
  type MissingRelease,
  type Note,
  theObject,
} from "../support/draft.ts";
import type { Guest } from "../support/guest.ts";
import { object, problem, type Reported, site } from "../support/problem.ts";
import { IMMORTAL, keptBy, lastUseOf, stepOf, storyOf } from "./story.ts";

const LEAK = {
  object,
  certain: bool,
  count: int32,
  how: STEP,
  immortal: bool,
  /** The call that first produced the reference, if a helper returned it. */
  origin: site,
  /** How and where it left a field, and that field's offset in what was freed. */
  ending: ENDING,
  endedAt: site,
  field: int32,
};
type Leak = Reported<typeof LEAK>;

const ENDINGS: Partial<Record<Leak["ending"], string>> = {
  overwritten: "overwritten here without a release",
  "with-holder": "what held it is freed here",
  "after-m-free": "this m_free leaves it in the state",
  "without-m-free": "this module has no m_free",
};

/** For a reference that no field ever held. */
function helpForDropped({ site }: Leak, variable: string | undefined, story: Note[]): string {
  const dropping = (macro: string) =>
    variable
      ? `${macro}(${variable});`
      : calleeAt(site).startsWith("PyArg_")
        ? `${macro} the variable that the converter fills`
        : `keep it in a variable, and ${macro} that`;
  const keeper = keptBy(story);
  if (keeper) {
    const format = keeper.callee === "Py_BuildValue" ? 'pass yours with "N" for "O", or ' : "";
    return `${calleeAt(keeper)} takes a reference of its own; ${format}release yours after the call: ${dropping("Py_DECREF")}`;
  }
  const increment = stepOf(story, "acquired");
  if (!variable && increment?.location.line === site?.location.line && increment)
    return `the result is a new reference already; remove the ${calleeAt(increment)} around it`;
  const paths = site?.location.file.endsWith(".c") ? "" : ", that of an exception too";
  // The result may be NULL on one of those paths.
  return `release it on every path that does not hand it on${paths}: ${dropping("Py_XDECREF")}`;
}

function missingRelease(
  { site, object, how, ending, endedAt, field }: Leak,
  guest: Guest,
): MissingRelease | undefined {
  // Those of other kinds are at the deallocator or the store already.
  if (!["new", "acquired", "buffer"].includes(how)) return undefined;
  if (ending === "without-m-free") return endedAt && { site: endedAt, of: "m_free" };
  if (ending !== "none") return endedAt && { site: endedAt, of: field };
  if (!site?.variable) return undefined;
  const lastUse = lastUseOf(guest, object, site);
  return lastUse && { site: lastUse, of: site.variable };
}

function leak(reported: Leak, guest: Guest): Draft {
  const { site, object, how, origin, ending, endedAt, immortal } = reported;
  const what = theObject(guest, object);
  const story = storyOf(guest, object, origin ?? site);
  const end: Note[] = ENDINGS[ending] ? [[endedAt, ENDINGS[ending]]] : [];
  // Without an ending, that place is the variable which a helper filled.
  const output = ending === "none" ? endedAt : undefined;
  const variable = output ? output.variable : (site?.receiver ?? site?.variable);
  const fromHelper: Note[] = origin !== site ? [[origin, "new reference"]] : [];
  const base = {
    kind: "reference-leak",
    warning: immortal,
    notes: [...fromHelper, ...story, ...end],
    missingRelease: missingRelease(reported, guest),
    isOpen: ending === "none" && ["new", "acquired", "buffer"].includes(how),
  } as const;
  const suffix = immortal ? ` (${IMMORTAL})` : "";
  const draft = (message: string, label: string, help: string): Draft => ({
    ...base,
    notes: [...base.notes],
    message: message + suffix,
    label,
    help,
  });

  if (how === "type") {
    return draft(
      `${site?.location.function} does not release the instance's reference to its heap type`,
      "this deallocator",
      "save PyTypeObject *type = Py_TYPE(self), and call Py_DECREF(type) after tp_free",
    );
  }
  if (how === "member") {
    return draft(
      `${what} that Python code stored in a member is not released when the object dies`,
      "this deallocator",
      "call Py_XDECREF or Py_CLEAR on every object member, and on the instance dict, before tp_free",
    );
  }
  if (how === "inherited") {
    return draft(
      `${what} that the base type holds is not released when the object dies`,
      "this deallocator",
      "end with the base type's tp_dealloc instead of tp_free, or call its tp_clear first",
    );
  }
  if (how === "item") {
    return draft(
      `${calleeAt(site)} overwrites an item, ${what}, without releasing it`,
      "the old item is dropped here",
      "the macro is for filling a new sequence; use the function, or release the old item yourself",
    );
  }
  if (how === "buffer") {
    return draft(
      `the buffer of ${what} is never released`,
      "the view holds a reference",
      "call PyBuffer_Release on the view on every path on which it was filled",
    );
  }
  if (how === "writer") {
    return draft(
      "the writer is never finished or deallocated, so its buffer is never released",
      "this writer",
      `call ${calleeAt(site).replace(/_[A-Za-z0-9]+$/, "_Dealloc")} on every path that does not finish it`,
    );
  }
  if (how === "spared" && ending === "none") {
    return draft(
      `${calleeAt(site)} fails without taking ${what} over, and it is never released`,
      "the reference is still yours",
      calleeAt(site).includes("Call")
        ? '"N" takes nothing if there is nothing to call; pass it with "O", and Py_DECREF it after the call'
        : `release it when the call fails: ${variable ? `Py_DECREF(${variable});` : "keep it in a variable, and Py_DECREF that"}`,
    );
  }
  const isIncrement = how === "acquired" && origin === site;
  const subject = isIncrement
    ? `the reference that ${calleeAt(site)} takes to ${what}`
    : `${what} that ${calleeAt(site)} ${output ? `put in ${variable ?? "a variable"}` : "returned"}`;
  const label = isIncrement ? "takes a reference" : "new reference";
  if (ending === "overwritten") {
    return draft(
      `${subject} is overwritten without being released`,
      label,
      "release the old value when you replace it: Py_XSETREF(field, value);",
    );
  }
  if (ending === "with-holder") {
    return draft(
      `${subject} is not released when what holds it is freed`,
      label,
      "release the field before what holds it is freed: Py_CLEAR(field);",
    );
  }
  if (ending === "after-m-free" || ending === "without-m-free") {
    return draft(
      `${subject} is left in the state of a module that dies`,
      label,
      ending === "after-m-free"
        ? "release the field on every path through m_free, or in an m_clear that it calls: Py_CLEAR(state->field);"
        : "give the module an m_free that calls Py_CLEAR on each field that owns a reference; m_clear runs only for a module in a cycle",
    );
  }
  const help =
    isIncrement && !keptBy(story)
      ? "remove the increment if the reference was already yours; otherwise release it on every path"
      : helpForDropped(reported, variable, story);
  return draft(`${subject} is never released`, label, help);
}

export const LEAK_PROBLEMS = {
  leak: problem(LEAK, leak, ({ certain, count, immortal }) => ({
    standing: certain ? "confirmed" : "suspected",
    times: count,
    variant: immortal,
  })),
};
