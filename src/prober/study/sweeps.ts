// Tries other values for each argument of a call in turn.
import { edited, type Maker } from "../generate/builder.ts";
import { BASICS, edgesOf } from "../generate/samples.ts";
import { plainSubclass } from "../generate/stand-ins.ts";
import { stretched } from "../generate/strings.ts";
import { newInstance } from "../generate/values.ts";
import type { Entry } from "../knowledge/knowledge.ts";
import { isString, type Node, NONE, type Program, valueOf, variable } from "../program/nodes.ts";
import { definitionsFor, keyOf, type Place, replaced, slotsOf, targetOf } from "../program/tree.ts";
import type { Study } from "./study.ts";

const MAX_SLOTS = 24;
const MAX_ITEMS_SWEPT = 2;
/** So many sweeps of an operation are whole, and the rest take a sample. */
const WHOLE_SWEEPS = 40;
const SAMPLED = 10;

/** The arguments of the focus and what they are made of, outermost first. */
export function focusSlots({ program, focus }: Pick<Entry, "program" | "focus">): Place[] {
  const isValue = (definition: Node) => !targetOf(definition);
  const own = [focus, ...definitionsFor(program, program[focus]!, isValue)];
  const isLaterItem = ({ parent, path }: Place) =>
    parent!.kind !== "call" &&
    path.at(-1)! >= MAX_ITEMS_SWEPT &&
    path.at(-1)! < parent!.parts.length - 1;
  // What a built-in type is made from says nothing to the extension.
  const isIngredient = ({ parent }: Place) =>
    parent!.kind === "call" &&
    /^(?:range|map|complex|array:array|itertools:count|hash|len|next|operator:eq)$/.test(
      parent!.parts[0]!.text,
    ) &&
    !parent!.target;
  return slotsOf(program)
    .filter((place) => own.includes(place.path[0]!) && !isLaterItem(place) && !isIngredient(place))
    .sort((a, b) => a.path.length - b.path.length)
    .slice(0, MAX_SLOTS);
}

/** The same for two places that differ only in what is there. */
function surroundingsOf({ program, focus }: Entry, { path }: Place): string {
  const blanked = replaced(program, path, NONE);
  return `${targetOf(program[focus]!)} ${[...new Set([focus, path[0]!])].map((index) => keyOf(valueOf(blanked[index]!)))} ${path.slice(1)}`.replace(
    /variable v\d+/g,
    "",
  );
}

export function* sweeps(study: Study, entry: Entry): Generator<Program> {
  const { knowledge, random } = study;
  const { program } = entry;
  const target = targetOf(program[entry.focus]!);
  const own = [...knowledge.recipes.keys()].map(
    (type): Maker =>
      (builder) =>
        newInstance(builder, type)!,
  );
  for (const slot of focusSlots(entry)) {
    const { node, path } = slot;
    const around = surroundingsOf(entry, slot);
    const makers: Maker[] = [];
    if (study.claim(`sweep ${around}`)) makers.push(...BASICS, ...random.sample(own, 8));
    if (study.claim(`edges ${node.kind} ${around}`))
      makers.push(...edgesOf(node), ...plainSubclass(node));
    const chosen =
      makers.length === 0 || study.claim(`sweeps of ${target}`, WHOLE_SWEEPS)
        ? makers
        : random.sample(makers, SAMPLED);
    const variables = program.slice(0, path[0]).filter(({ kind }) => kind === "assign");
    for (const make of chosen) yield edited(study, program, path, make);
    for (const { text: called } of variables) yield replaced(program, path, variable(called));
    for (const longer of isString(node) ? stretched(node) : [])
      yield replaced(program, path, longer);
  }
}
