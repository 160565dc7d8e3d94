// Finds the moments at which a call runs Python code, and misbehaves at each in turn.
import type { Entry } from "../knowledge/knowledge.ts";
import {
  call,
  list,
  node,
  type Node,
  type Program,
  tuple,
  valueOf,
  variable,
  withParts,
} from "../program/nodes.ts";
import { mapNodes, type Place, replaced, slotsOf, someNode, targetOf } from "../program/tree.ts";
import { edited, extended } from "../generate/builder.ts";
import {
  containerChanges,
  FAILURES,
  functionsOf,
  misbehaving,
  reentries,
  withNamedContainers,
  WRONG_RESULTS,
} from "../generate/mischief.ts";
import { newClass, standInsFor } from "../generate/stand-ins.ts";
import { objectsOf, subclassed } from "../generate/variants.ts";
import type { Heard } from "../sandbox/heard.ts";
import type { Study } from "./study.ts";

const MAX_SLOTS = 10;
const MAX_REENTRIES = 120;
/** What follows a moment differs from one program to the next. */
const TRIES_FOR_MOMENT = 3;

type Listen = (program: Program) => Heard;

/** The program with a note at the start of each function, which has the function's number. */
function withNotes(program: Program): Program {
  return functionsOf(program).reduce(
    (noted, { node: each, path }, index) =>
      replaced(noted, path, withParts(each, [node("note", String(index)), ...each.parts])),
    program,
  );
}

/** Drops the methods that were never called. The others are the same nodes as before. */
function withoutUnused(program: Program, used: Set<Node>): Program {
  const isKept = ({ kind, parts }: Node) =>
    kind !== "assign" || parts[0]!.kind !== "function" || used.has(parts[0]!);
  return program.map((statement) => {
    const value = valueOf(statement);
    return value.kind === "class"
      ? withParts(statement, [withParts(value, value.parts.filter(isKept))])
      : statement;
  });
}

/** With more items after the one that misbehaves, a loop has something to go wrong on. */
function withLongerCollections(program: Program): Program {
  const lengthen = (each: Node) =>
    (each.kind === "list" || each.kind === "tuple") &&
    each.parts.some(({ kind, parts }) => kind === "call" && parts[0]!.kind === "variable") &&
    each.parts.length < 3
      ? withParts(each, [...each.parts, ...each.parts, ...each.parts])
      : each;
  return program.map((statement) =>
    /^(?:function|class)$/.test(valueOf(statement).kind)
      ? statement
      : mapNodes(statement, lengthen),
  );
}

function* atMoments(study: Study, spying: Program, listen: Listen): Generator<Program> {
  const functions = functionsOf(spying);
  if (functions.length === 0) return;
  const noted = withNotes(spying);
  // The extension may have kept a function of an earlier program.
  const notes = listen(noted).notes.filter(([note]) =>
    noted.some((statement) => someNode(statement, (each) => each === note)),
  );
  const placeOf = (note: Node) => functions[Number(note.text)]!;
  const pruned = withoutUnused(spying, new Set(notes.map(([note]) => placeOf(note).node)));
  const moments = new Map(
    notes.flatMap(([note, moment]) =>
      moment
        ? [[`${moment} ${placeOf(note).parent!.text.replace(/^v\d+$/, "")}`, placeOf(note).node]]
        : [],
    ),
  );
  if (notes.length > 0) yield pruned;
  const claimed = [...moments].filter(([key]) => study.claim(`moment ${key}`, TRIES_FOR_MOMENT));
  for (const target of new Set(claimed.map(([, each]) => each))) {
    const longer = withLongerCollections(pruned);
    const isLonger = slotsOf(longer).length > slotsOf(pruned).length;
    const named = (isLonger ? [pruned, longer] : [pruned]).map((each) =>
      withNamedContainers(study, each),
    );
    // A container that has a variable does not die, and so runs no finalizer.
    const isFinalizer = functions.some(
      (each) => each.node === target && each.parent!.text === "__del__",
    );
    for (const [round, program] of (isFinalizer ? [pruned, named[0]!] : named).entries()) {
      const place = functionsOf(program).find((each) => each.node === target)!;
      const mischiefs = [
        ...(round > 0 || isFinalizer ? FAILURES : WRONG_RESULTS),
        ...containerChanges(program),
        ...study.random.sample(reentries(study, program), MAX_REENTRIES),
      ];
      for (const mischief of mischiefs) yield misbehaving(study, program, place, mischief);
    }
  }
}

function* spies(study: Study, { program, focus }: Entry): Generator<Program> {
  const isInClass = ({ path }: Place) => valueOf(program[path[0]!]!).kind === "class";
  const slots = slotsOf(program).filter(
    (slot) => slot.node.kind !== "variable" && !isInClass(slot),
  );
  // What an object was given earlier is as likely to be called as the arguments of the focus.
  for (const { node: value, path } of slots
    .toSorted((a, b) => Math.abs(a.path[0]! - focus) - Math.abs(b.path[0]! - focus))
    .slice(0, MAX_SLOTS)) {
    const isEmpty = (value.kind === "list" || value.kind === "tuple") && value.parts.length === 0;
    // While its own finalizer runs an object is alive again, but the list that held it is not.
    if (value.kind !== "function")
      yield edited(study, program, path, (builder) =>
        list(call(newClass(builder, [], { __del__: node("function") }))),
      );
    for (const make of standInsFor(value)) yield edited(study, program, path, make);
    if (isEmpty)
      yield edited(study, program, path, (builder) =>
        (value.kind === "list" ? list : tuple)(standInsFor(call("object"))[0]!(builder)),
      );
  }
  for (const [, index] of objectsOf(program)) {
    const finalized = subclassed(study, program, index, { __del__: node("function") });
    if (finalized) yield finalized;
  }
}

/** Each of the extension's objects is watched by a weak reference, and dies before the program ends. */
function withDeaths(study: Study, program: Program): Program {
  const objects = new Map(objectsOf(program).map(([{ text, type }]) => [text, type!]));
  return extended(study, program, (builder) => {
    for (const [name, type] of objects) {
      if (study.knowledge.types.get(type)?.hasWeakReferences)
        builder.bind(call("weakref:ref", variable(name)));
      builder.add(node("delete", name));
    }
  });
}

export function* moments(study: Study, entry: Entry, listen: Listen): Generator<Program> {
  if (entry.ending === "damage") return;
  yield* atMoments(study, entry.program, listen);
  const target = targetOf(entry.program[entry.focus]!);
  if (!study.claim(`spies ${target}`, 30) && !study.random.chance(0.2)) return;
  for (const spying of spies(study, entry))
    yield* atMoments(study, withDeaths(study, spying), listen);
}
