// Gives the extension what it was heard to look for: attributes, keys, shapes, types and words.
import { edited, type Maker } from "../generate/builder.ts";
import { BASICS, OBJECT } from "../generate/samples.ts";
import { holderOf } from "../generate/stand-ins.ts";
import { withValue } from "../generate/strings.ts";
import { instancesOf, typicalFor } from "../generate/values.ts";
import type { Entry } from "../knowledge/knowledge.ts";
import {
  assign,
  bytes,
  float,
  int,
  isIdentifier,
  isString,
  keyword,
  lambda,
  list,
  name,
  type Node,
  NONE,
  type Program,
  returns,
  text,
  withArguments,
  withParts,
} from "../program/nodes.ts";
import { type Place, placesOf, replaced, slotsOf, targetOf } from "../program/tree.ts";
import type { Heard } from "../sandbox/heard.ts";
import type { Study } from "./study.ts";
import { focusSlots } from "./sweeps.ts";

const MAX_WORDS = 40;
const MAX_LITERALS = 300;
const ATTRIBUTE_VALUES = [int(1), text("a"), list(), NONE, OBJECT, float(1.5), bytes("abc")];

function* withAttribute(
  study: Study,
  program: Program,
  slot: Place,
  called: string,
): Generator<Program> {
  const classAt = program.findIndex(
    ({ kind, text }) =>
      kind === "assign" && slot.node.kind === "call" && text === slot.node.parts[0]!.text,
  );
  const known = program[classAt]?.parts[0];
  const values = ATTRIBUTE_VALUES.map(
    (value): Maker =>
      () =>
        value,
  );
  const methods = values.map(
    (make): Maker =>
      (builder) =>
        lambda(returns(make(builder))),
  );
  for (const make of [...methods, ...values]) {
    yield edited(study, program, slot.path, (builder) => holderOf(builder, called, make(builder)));
    if (known?.kind !== "class" || known.parts.some(({ text }) => text === called)) continue;
    yield edited(study, program, [classAt, 0], (builder) =>
      withParts(known, [...known.parts, assign(called, make(builder))]),
    );
  }
}

export function* answers(study: Study, entry: Entry, heard: Heard): Generator<Program> {
  const { program, focus } = entry;
  const target = targetOf(program[focus]!);
  const [all, slots] = [slotsOf(program), focusSlots(entry)];
  const placesWith = (node: Node | undefined) => all.filter((slot) => slot.node === node);
  const claim = (what: string, { path }: Place, times = 1) =>
    study.claim(`${what} in ${target} ${path.slice(1)}`, times);

  for (const [node, items] of heard.shapes) {
    for (const slot of placesWith(node).filter((each) => claim(`shape ${items.length}`, each, 2)))
      yield edited(study, program, slot.path, (builder) =>
        typicalFor(builder, { sort: "tuple", items }),
      );
  }
  for (const { name: called, of } of heard.attributes) {
    for (const slot of placesWith(of).filter((each) => claim(`attribute ${called}`, each, 3)))
      yield* withAttribute(study, program, slot, called);
  }
  for (const { name: key, of } of heard.keys) {
    const place =
      of?.kind === "dict"
        ? placesWith(of)[0]
        : placesOf(program).find(
            ({ node, path }) => path[0] === focus && node.target && node.kind === "call",
          );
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
      for (const make of instancesOf(study, reference).slice(0, 8))
        yield edited(study, program, path, make);
    }
    if (node.kind === "int")
      for (const number of [...heard.numbers].slice(-MAX_WORDS))
        yield replaced(program, path, int(BigInt(number)));
    if (!isString(node)) continue;
    const literals = claim(`literals ${node.kind}`, slot)
      ? study.random.sample(study.knowledge.surface.words, MAX_LITERALS)
      : [];
    for (const word of literals) yield replaced(program, path, withValue(node, word));
    for (const word of [...heard.words]
      .slice(-MAX_WORDS)
      .filter((each) => claim(`word ${each}`, slot, 3))) {
      for (const value of [word, node.text + word, word + node.text, node.text + word + node.text])
        yield replaced(program, path, withValue(node, value));
    }
  }
  // A function that reads its keywords itself compares their names.
  const call = placesOf(program).find(
    ({ node, path }) => path[0] === focus && node.kind === "keyword",
  );
  for (const word of call ? [...heard.words, ...heard.pairs.flat()].filter(isIdentifier) : [])
    if (claim(`keyword ${word}`, call!)) yield replaced(program, call!.path, keyword(word, int(1)));
}
