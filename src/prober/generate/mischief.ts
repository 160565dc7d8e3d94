// What Python code may legally do when the extension calls it.
import type { Operation } from "../knowledge/operations.ts";
import {
  call,
  calleeOf,
  dict,
  FALSE,
  int,
  list,
  method,
  name,
  node,
  type Node,
  operator,
  parameter,
  type Program,
  raises,
  returns,
  TRUE,
  valueOf,
  variable,
  withParts,
} from "../program/nodes.ts";
import { isSlot, type Place, placesOf, targetOf } from "../program/tree.ts";
import { type Builder, type Context, edited } from "./builder.ts";
import { BASICS, SAMPLES } from "./samples.ts";
import { useOf } from "./values.ts";

/** Gives a function its new body. */
export type Mischief = (builder: Builder, body: readonly Node[]) => Node[];

const EXCEPTIONS = [
  "ValueError",
  "KeyboardInterrupt",
  "KeyError",
  "AttributeError",
  "StopIteration",
  "TypeError",
  "MemoryError",
];

const sortOfContainer = (value: Node) =>
  calleeOf(value) === "bytearray"
    ? "bytearray"
    : /^(?:list|dict|set)$/.test(value.kind)
      ? value.kind
      : calleeOf(value) === "list"
        ? "list"
        : undefined;

/** Gives each container that the program writes out a variable, so that a function can change it. */
export function withNamedContainers(context: Context, program: Program): Program {
  const isInFunction = ({ path }: Place) =>
    /^(?:function|class)$/.test(valueOf(program[path[0]!]!).kind);
  const place = placesOf(program).find(
    (each) =>
      sortOfContainer(each.node) &&
      isSlot(each) &&
      each.parent!.kind !== "assign" &&
      !isInFunction(each),
  );
  if (!place || program.length > 16) return program;
  return withNamedContainers(
    context,
    edited(context, program, place.path, (builder) => builder.bind(place.node)),
  );
}

/** Only at the `turn`th call, which also keeps a call that re-enters from doing so for ever. */
export function atTurn(builder: Builder, turn: number, ...statements: Node[]): Node {
  const calls = builder.bind(call("itertools:count", int(1)));
  return node("if", "", [operator("eq", call("next", calls), int(turn)), ...statements]);
}

function changesTo(container: Node, sort: string): Node[] {
  const many = call("range", int(200));
  const growth = {
    list: method(container, "extend", many),
    bytearray: method(container, "extend", many),
    set: method(container, "update", many),
    dict: method(container, "update", method(name("dict"), "fromkeys", many)),
  }[sort]!;
  const replacing = sort === "list" ? [operator("setitem", container, int(0), dict())] : [];
  return [
    method(container, "clear"),
    growth,
    method(container, sort === "dict" ? "popitem" : "pop"),
    ...replacing,
  ];
}

const before =
  (make: (builder: Builder) => Node): Mischief =>
  (builder, body) => [make(builder), ...body];

const guarded = (turn: number, make: (builder: Builder) => Node) =>
  before((builder) => atTurn(builder, turn, make(builder)));

export const FAILURES: Mischief[] = [
  ...EXCEPTIONS.map((each): Mischief => () => [raises(each)]),
  ...[2, 3].map((turn) => guarded(turn, () => raises("ValueError"))),
];

/** It fails, or gives what the extension did not expect. */
export const WRONG_RESULTS: Mischief[] = [
  ...FAILURES,
  ...[
    ...BASICS,
    ...SAMPLES.int.slice(-14),
    () => FALSE,
    () => TRUE,
    () => name("NotImplemented"),
    () => parameter(0),
  ].map((make): Mischief => (builder) => [returns(make(builder))]),
];

/** It empties or grows a container of the program's, or collects garbage. */
export function containerChanges(program: Program): Mischief[] {
  const changes = program.flatMap((statement) => {
    const sort = statement.kind === "assign" && sortOfContainer(valueOf(statement));
    return sort ? changesTo(variable(statement.text), sort) : [];
  });
  const clearings = changes.filter((change) => change.parts[0]!.text === "clear");
  const all =
    clearings.length > 1 ? [(_: Builder, body: readonly Node[]) => [...clearings, ...body]] : [];
  const ownItems: Mischief = (_, body) => [method(parameter(0), "clear"), ...body];
  return [
    ...changes.map((change) => before(() => change)),
    ...clearings.flatMap((change): Mischief[] => [
      guarded(2, () => change),
      () => [change, raises("ValueError")],
      () => [change, returns(FALSE)],
      () => [change, returns(TRUE)],
      () => [change, returns(name("NotImplemented"))],
      () => [change, returns(list())],
    ]),
    ...all,
    ownItems,
    before(() => call("gc:collect")),
  ];
}

/** It calls back into the extension: the same calls again, or any operation on the same objects. */
export function reentries({ knowledge }: Context, program: Program): Mischief[] {
  const again = program
    .filter((statement) => targetOf(statement) && statement.kind !== "repeat")
    .map(valueOf);
  const on = (operation: Operation, receiver?: Node) =>
    guarded(1, (builder) => useOf(builder, operation, receiver, 0.9));
  const isUseful = ({ name: target, origin }: Operation) =>
    knowledge.examples.has(target) ||
    origin === "inherited" ||
    /(?:set|delete|__init__)$/.test(target);
  const objects = program.filter(({ kind, type }) => kind === "assign" && type);
  return [
    ...program
      .filter((each) => each.kind === "assign" && calleeOf(valueOf(each)) === "weakref:ref")
      .map(({ text }) =>
        before((builder) => method(builder.bind(list()), "append", call(variable(text)))),
      ),
    ...again.map((use) => guarded(1, () => use)),
    ...objects.flatMap(({ text, type }) =>
      (knowledge.callable.get(type!) ?? [])
        .filter(isUseful)
        .map((operation) => on(operation, variable(text))),
    ),
    ...(knowledge.callable.get("") ?? []).filter(isUseful).map((operation) => on(operation)),
  ];
}

/** The program with the mischief in the function at a place. */
export function misbehaving(
  context: Context,
  program: Program,
  { node: target, path }: Place,
  mischief: Mischief,
): Program {
  const keywords = target.parts.filter(({ kind }) => kind === "any-keywords");
  const body = target.parts.filter(({ kind }) => kind !== "any-keywords");
  return edited(context, program, path, (builder) =>
    withParts(target, [...keywords, ...mischief(builder, body)]),
  );
}

/** The functions that a statement defines, and so can have any body. */
export const functionsOf = (program: Program): Place[] =>
  placesOf(program).filter(
    ({ node: each, parent }) => each.kind === "function" && parent?.kind === "assign",
  );
