// Tries other values for each argument of a call in turn.
import type { Entry } from "../knowledge/knowledge.ts";
import { isIdentifier, isString, keyword, lambda, list, name, type Node, NONE, type Program, returns, text, valueOf, variable, withArguments, withParts, int } from "../program/nodes.ts";
import { definitionsFor, keyOf, type Place, placesOf, replaced, slotsOf, targetOf } from "../program/tree.ts";
import { type Context, edited, type Maker } from "../generate/builder.ts";
import { BASICS, edgesOf, OBJECT, SAMPLES } from "../generate/samples.ts";
import { holderOf, plainSubclass } from "../generate/stand-ins.ts";
import { stretched, withValue } from "../generate/strings.ts";
import { instancesOf, newInstance, typicalFor } from "../generate/values.ts";
import type { Heard } from "../sandbox/heard.ts";

const MAX_SLOTS = 24;
const MAX_ITEMS_SWEPT = 2;
const MAX_WORDS = 40;
/** So many sweeps of an operation are whole, and the rest take a sample. */
const WHOLE_SWEEPS = 40;
const SAMPLED = 10;

/** `claim` says whether something has been tried fewer than so many times, and counts this one. */
export interface Study extends Context {
  claim(key: string, times?: number): boolean;
}

/** The arguments of the focus and what they are made of, outermost first. */
export function focusSlots({ program, focus }: Pick<Entry, "program" | "focus">): Place[] {
  const isValue = (definition: Node) => !targetOf(definition);
  const own = [focus, ...definitionsFor(program, program[focus]!, isValue)];
  const isLaterItem = ({ parent, path }: Place) =>
    parent!.kind !== "call" && path.at(-1)! >= MAX_ITEMS_SWEPT && path.at(-1)! < parent!.parts.length - 1;
  // What a built-in type is made from says nothing to the extension.
  const isIngredient = ({ parent }: Place) => parent!.kind === "call" && /^(?:range|map|complex|array:array|itertools:count|hash|len|next|operator:eq)$/.test(parent!.parts[0]!.text) && !parent!.target;
  return slotsOf(program)
    .filter((place) => own.includes(place.path[0]!) && !isLaterItem(place) && !isIngredient(place))
    .sort((a, b) => a.path.length - b.path.length)
    .slice(0, MAX_SLOTS);
}

/** The same for two places that differ only in what is there. */
function surroundingsOf({ program, focus }: Entry, { path }: Place): string {
  const blanked = replaced(program, path, NONE);
  return `${targetOf(program[focus]!)} ${[...new Set([focus, path[0]!])].map((index) => keyOf(valueOf(blanked[index]!)))} ${path.slice(1)}`.replace(/variable v\d+/g, "");
}

export function* sweeps(study: Study, entry: Entry): Generator<Program> {
  const { knowledge, random } = study;
  const { program } = entry;
  const target = targetOf(program[entry.focus]!);
  const own = [...knowledge.recipes.keys()].map((type): Maker => (builder) => newInstance(builder, type)!);
  for (const slot of focusSlots(entry)) {
    const { node, path } = slot;
    const around = surroundingsOf(entry, slot);
    const makers: Maker[] = [];
    if (study.claim(`sweep ${around}`)) makers.push(...BASICS, ...random.sample(own, 8));
    if (study.claim(`edges ${node.kind} ${around}`)) makers.push(...edgesOf(node), ...plainSubclass(node));
    const chosen = makers.length === 0 || study.claim(`sweeps of ${target}`, WHOLE_SWEEPS) ? makers : random.sample(makers, SAMPLED);
    const variables = program.slice(0, path[0]).filter(({ kind }) => kind === "assign");
    for (const make of chosen) yield edited(study, program, path, make);
    for (const { text: called } of variables) yield replaced(program, path, variable(called));
    for (const longer of isString(node) ? stretched(node) : []) yield replaced(program, path, longer);
  }
}

/** Passes each parameter that the focus leaves out. */
export function* optionalArguments(study: Study, { program, focus, ending }: Entry): Generator<Program> {
  const place = placesOf(program).find(({ node, path }) => path[0] === focus && node.target);
  const signature = place && study.knowledge.signatureOf(place.node.target!);
  if (!signature || place.node.kind !== "call" || study.knowledge.operations.get(place.node.target!)?.origin === "language") return;
  const args = place.node.parts.slice(1);
  const given = args.filter(({ kind }) => kind !== "keyword").length;
  for (const [index, parameter] of signature.parameters.entries()) {
    if (index < given || (!parameter.name && index > given) || args.some((arg) => arg.kind === "keyword" && arg.text === parameter.name)) continue;
    const isEarly = ending === "returned" && study.claim(`optional ${place.node.target} ${index}`, 2);
    const all = parameter.sort === "any" ? BASICS : SAMPLES[parameter.sort].slice(0, 8);
    const typical: Maker = (builder) => typicalFor(builder, parameter);
    for (const make of isEarly ? [typical, ...all] : [typical, study.random.pick(all)]) {
      yield edited(study, program, place.path, (builder) => {
        const value = make(builder);
        return withArguments(place.node, [...args, parameter.name ? keyword(parameter.name, value) : value]);
      });
    }
  }
}

function* withAttribute(study: Study, program: Program, slot: Place, called: string): Generator<Program> {
  const classAt = program.findIndex(({ kind, text }) => kind === "assign" && slot.node.kind === "call" && text === slot.node.parts[0]!.text);
  const known = program[classAt]?.parts[0];
  const values = [() => int(1), () => text("a"), () => list(), () => NONE, () => OBJECT, ...BASICS.slice(12, 14)];
  const methods = values.map((make): Maker => (builder) => lambda(returns(make(builder))));
  for (const make of [...methods, ...values]) {
    yield edited(study, program, slot.path, (builder) => holderOf(builder, called, make(builder)));
    if (known?.kind !== "class" || known.parts.some(({ text }) => text === called)) continue;
    yield edited(study, program, [classAt, 0], (builder) =>
      withParts(known, [...known.parts, { kind: "assign", text: called, parts: [make(builder)] }]),
    );
  }
}

/** Gives the extension what it was heard to look for. */
export function* answers(study: Study, entry: Entry, heard: Heard): Generator<Program> {
  const { program, focus } = entry;
  const target = targetOf(program[focus]!);
  const [all, slots] = [slotsOf(program), focusSlots(entry)];
  const placesWith = (node: Node | undefined) => all.filter((slot) => slot.node === node);
  const claim = (what: string, { path }: Place, times = 1) => study.claim(`${what} in ${target} ${path.slice(1)}`, times);

  for (const [node, items] of heard.shapes) {
    for (const slot of placesWith(node).filter((each) => claim(`shape ${items.length}`, each, 2)))
      yield edited(study, program, slot.path, (builder) => typicalFor(builder, { sort: "tuple", items }));
  }
  for (const { name: called, of } of heard.attributes) {
    for (const slot of placesWith(of).filter((each) => claim(`attribute ${called}`, each, 3)))
      yield* withAttribute(study, program, slot, called);
  }
  for (const { name: key, of } of heard.keys) {
    const place = of?.kind === "dict" ? placesWith(of)[0] : placesOf(program).find(({ node, path }) => path[0] === focus && node.target && node.kind === "call");
    if (!place || !claim(`key ${key}`, place, 3)) continue;
    for (const make of BASICS.slice(0, 24)) {
      yield edited(study, program, place.path, (builder) =>
        place.node.kind === "dict"
          ? withParts(place.node, [...place.node.parts, text(key), make(builder)])
          : withArguments(place.node, [...place.node.parts.slice(1), keyword(key, make(builder))]),
      );
    }
  }
  for (const slot of slots) {
    const { node, path } = slot;
    for (const reference of [...heard.references].filter((each) => claim(each, slot))) {
      yield replaced(program, path, name(reference));
      for (const make of instancesOf(study, reference).slice(0, 8)) yield edited(study, program, path, make);
    }
    if (node.kind === "int")
      for (const number of [...heard.numbers].slice(-MAX_WORDS)) yield replaced(program, path, int(BigInt(number)));
    if (!isString(node)) continue;
    const literals = claim(`literals ${node.kind}`, slot) ? study.random.sample(study.knowledge.surface.words, 300) : [];
    for (const word of literals) yield replaced(program, path, withValue(node, word));
    for (const word of [...heard.words].slice(-MAX_WORDS).filter((each) => claim(`word ${each}`, slot, 3))) {
      for (const value of [word, node.text + word, word + node.text, node.text + word + node.text])
        yield replaced(program, path, withValue(node, value));
    }
  }
  // A function that reads its keywords itself compares their names.
  const call = placesOf(program).find(({ node, path }) => path[0] === focus && node.kind === "keyword");
  for (const word of call ? [...heard.words, ...heard.pairs.flat()].filter(isIdentifier) : [])
    if (claim(`keyword ${word}`, call!)) yield replaced(program, call!.path, keyword(word, int(1)));
}
