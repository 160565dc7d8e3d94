// Generates C functions that use the C API correctly, and versions with one count wrong.
import fc from "fast-check";

/** One line of C, and what it does to the references to one object. */
export interface Statement {
  code: string;
  object?: number;
  effect?: "gain" | "give";
  /** The tuple that it puts the object into. */
  into?: number;
  /** It is a bare increment or decrement, so the function still compiles without it. */
  counts?: boolean;
}

export interface Mutant {
  statements: Statement[];
  object: number;
  /** 1 if a reference too many is held, -1 if one too few. */
  error: number;
}

export const ITEMS = 3;
const MAKERS = [
  "PyFloat_FromDouble(0.5)",
  "PyLong_FromLong(100000)",
  'PyUnicode_FromString("some text")',
  'Py_BuildValue("(ii)", 1, 2)',
  "PyDict_New()",
  "PySequence_List(items)",
  "PyObject_Repr(items)",
  'PyObject_CallMethod(items, "copy", NULL)',
];
const LENDERS = ["PyList_GetItem(items, #)", "PyList_GET_ITEM(items, #)"];
const GETTERS = ["PyList_GetItemRef(items, #)", "PySequence_GetItem(items, #)"];
const USES = [
  "succeed(PyList_Append(sink, @));",
  "succeed(PyObject_IsTrue(@));",
  'succeed(PyObject_SetAttrString(module, "kept", @));',
];
const RELEASES = ["Py_DECREF(@);", "Py_XDECREF(@);", "Py_CLEAR(@);", "Py_DecRef(@);"];
const THEFTS = [
  "succeed(PyList_SetItem(sink, 0, @));",
  'succeed(PyModule_Add(module, "taken", @));',
];

/** Objects numbered below ITEMS are the items of the list that the caller passes. */
function program(steps: [number, number, number][]): Statement[] {
  const statements: Statement[] = [];
  const owned: { name: string; object: number }[] = [];
  let objects = ITEMS;
  const pick = (choices: string[], choice: number) => choices[choice % choices.length];
  const declare = (value: string, object: number, isNew: boolean) => {
    const name = `v${statements.length}`;
    const code = `PyObject *${name} = present(${value});`;
    if (isNew) statements.push({ code, object, effect: "gain" });
    else {
      statements.push({ code, object });
      statements.push({ code: `Py_INCREF(${name});`, object, effect: "gain", counts: true });
    }
    owned.push({ name, object });
    return name;
  };
  const giveUp = (index: number, template: string, into?: number) => {
    const [{ name, object }] = owned.splice(index, 1);
    const counts = RELEASES.includes(template);
    statements.push({ code: template.replace("@", name), object, effect: "give", counts, into });
  };

  for (const [action, choice, target] of steps) {
    const index = target % owned.length;
    const item = target % ITEMS;
    if (action === 0 || owned.length === 0) declare(pick(MAKERS, choice), objects++, true);
    else if (action === 1) declare(pick(LENDERS, choice).replace("#", `${item}`), item, false);
    else if (action === 2) declare(pick(GETTERS, choice).replace("#", `${item}`), item, true);
    else if (action === 3) declare(owned[index].name, owned[index].object, false);
    else if (action === 4) {
      const { name, object } = owned[index];
      statements.push({ code: pick(USES, choice).replace("@", name), object });
    } else if (action === 5) giveUp(index, pick(RELEASES, choice));
    else if (action === 6) giveUp(index, pick(THEFTS, choice));
    else {
      const tuple = objects++;
      giveUp(index, `PyTuple_SET_ITEM(${declare("PyTuple_New(1)", tuple, true)}, 0, @);`, tuple);
    }
  }
  if (owned.length === 0) declare(MAKERS[0], objects, true);
  while (owned.length > 1) giveUp(0, RELEASES[0]);
  giveUp(0, "return @;");
  return statements;
}

/** Drops one increment or decrement, or adds one after a line that gains a reference. */
function mutate(statements: Statement[], action: number, target: number): Mutant {
  const counting = statements.filter(({ counts }) => counts);
  const drops = action < 2 && counting.length > 0;
  const candidates = drops ? counting : statements.filter(({ effect }) => effect === "gain");
  const chosen = candidates[target % candidates.length];
  const object = chosen.object!;
  if (drops) {
    const error = chosen.effect === "gain" ? -1 : 1;
    return { statements: statements.filter((each) => each !== chosen), object, error };
  }
  const [name] = /v\d+/.exec(chosen.code)!;
  const error = action % 2 === 0 ? 1 : -1;
  const added: Statement =
    error > 0
      ? { code: `Py_INCREF(${name});`, object, effect: "gain" }
      : { code: `Py_DECREF(${name});`, object, effect: "give" };
  return {
    statements: statements.flatMap((each) => (each === chosen ? [each, added] : [each])),
    object,
    error,
  };
}

const step = fc.tuple(fc.nat(7), fc.nat(999), fc.nat(999));

export const programs = fc
  .tuple(fc.array(step, { minLength: 2, maxLength: 16, size: "max" }), fc.nat(3), fc.nat(999))
  .map(([steps, action, target]) => {
    const correct = program(steps);
    return { correct, mutant: mutate(correct, action, target) };
  });

/** A module with a function fN for each body, and the line on which each body starts. */
export function moduleOf(bodies: Statement[][]): { source: string; starts: number[] } {
  const lines = ['#include "generated.h"'];
  const starts = bodies.map((body, index) => {
    const start = lines.push(`GENERATED(f${index}) {`) + 1;
    lines.push(...body.map(({ code }) => code), "}");
    return start;
  });
  const rows = bodies.map((_, index) => `FUNCTION(f${index}, METH_FASTCALL)`);
  return { source: [...lines, `MODULE(generated, ${rows.join(", ")})`, ""].join("\n"), starts };
}
