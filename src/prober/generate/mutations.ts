// Random programs: new ones, and those that were kept with a few changes.
import type { Entry } from "../knowledge/knowledge.ts";
import type { Operation } from "../knowledge/operations.ts";
import {
  float,
  int,
  isCollection,
  isString,
  keyword,
  list,
  type Node,
  type Program,
  tuple,
  valueOf,
  variable,
  withArguments,
  withParts,
} from "../program/nodes.ts";
import { type Place, placesOf, renamed, replaced, slotsOf, targetOf } from "../program/tree.ts";
import { Builder, type Context, edited, extended } from "./builder.ts";
import {
  containerChanges,
  functionsOf,
  misbehaving,
  reentries,
  withNamedContainers,
  WRONG_RESULTS,
} from "./mischief.ts";
import { edgesOf } from "./samples.ts";
import { plainSubclass, standInsFor } from "./stand-ins.ts";
import { mutatedString } from "./strings.ts";
import { anyValue, asStatement, newInstance, perform, useOf, valueFor } from "./values.ts";
import {
  COLLECT,
  neverInitialised,
  objectsOf,
  repeated,
  subclassed,
  withResult,
} from "./variants.ts";

const MAX_STATEMENTS = 14;
const MAX_ITEMS = 40;

type Mutation = (context: Context, program: Program) => Program | undefined;

/** Mostly one that the extension itself implements. */
function pickOperation({ knowledge, random }: Context, owner: string): Operation | undefined {
  const operations = knowledge.callable.get(owner) ?? [];
  const picked = random.pick(operations) as Operation | undefined;
  return picked && knowledge.examples.has(picked.name) ? picked : random.pick(operations);
}

function changedCollection(builder: Builder, collection: Node): Node {
  const { random } = builder;
  const { kind, parts } = collection;
  const width = kind === "dict" ? 2 : 1;
  const at = width * random.below(parts.length / width);
  const item = parts.slice(at, at + width);
  const fresh = () =>
    kind === "dict"
      ? [
          valueFor(builder, { sort: random.pick(["text", "int", "any"] as const) }),
          item[1] ?? anyValue(builder),
        ]
      : [anyValue(builder, 1)];
  const changes = [
    () => parts.toSpliced(at, width),
    () => parts.toSpliced(random.chance(0.5) ? at : parts.length, 0, ...fresh()),
    () => parts.toSpliced(at, 0, ...item),
    () => [...parts, ...parts].slice(0, MAX_ITEMS),
  ];
  if (width === 1 && random.chance(0.15))
    return { ...collection, kind: kind === "list" ? "tuple" : "list" };
  return withParts(collection, random.pick(changes)());
}

function nearby(builder: Builder, value: Node): Node {
  const { random } = builder;
  if (isString(value) && random.chance(0.85)) return mutatedString(builder, value);
  if (isCollection(value) && random.chance(0.8)) return changedCollection(builder, value);
  if (value.kind === "int" && random.chance(0.65)) {
    const number = BigInt(value.text);
    return int(
      random.pick([
        number + 1n,
        number - 1n,
        -number,
        number * 2n,
        number + 8n,
        BigInt(random.below(70)),
        BigInt(random.below(600) - 100),
      ]),
    );
  }
  if (value.kind === "float" && random.chance(0.5))
    return float(Number(value.text) * random.pick([-1, 10, 0.1, 1e9]));
  const edges = edgesOf(value);
  return edges.length > 0 ? random.pick(edges)(builder) : anyValue(builder);
}

const inSlot =
  (change: (builder: Builder, value: Node) => Node | undefined): Mutation =>
  (context, program) => {
    const slot = context.random.pick(slotsOf(program)) as Place | undefined;
    return (
      slot &&
      edited(context, program, slot.path, (builder) => change(builder, slot.node) ?? slot.node)
    );
  };

const onObject =
  (
    change: (
      context: Context,
      program: Program,
      object: Node,
      index: number,
    ) => Program | undefined,
  ): Mutation =>
  (context, program) => {
    const picked = context.random.pick(objectsOf(program)) as [Node, number] | undefined;
    return picked && change(context, program, ...picked);
  };

const anywhereAfter = ({ random }: Context, program: Program, index: number) =>
  index + 1 + random.below(program.length - index);

const useObject = onObject((context, program, { text, type }, index) => {
  const operation = pickOperation(context, type!);
  const write = (builder: Builder) => {
    const use = asStatement(useOf(builder, operation!, variable(text)));
    if (use.kind !== "assign" && context.random.chance(0.4))
      builder.bind(use, resultTypeOf(context, operation!));
    else builder.add(use);
  };
  return operation && extended(context, program, write, anywhereAfter(context, program, index));
});

function resultTypeOf({ knowledge }: Context, { name }: Operation): string | undefined {
  const examples = knowledge.examples.get(name) ?? [];
  return examples.map(({ program, focus }) => program[focus]!.type).find(Boolean);
}

const addCall: Mutation = (context, program) => {
  const { knowledge, random } = context;
  const operation = pickOperation(context, random.pick([...knowledge.callable.keys()]));
  const at = random.chance(0.5) ? program.length : random.below(program.length + 1);
  return operation && extended(context, program, (builder) => perform(builder, operation), at);
};

const changeArguments: Mutation = (context, program) => {
  const { knowledge, random } = context;
  const calls = placesOf(program).filter(({ node }) =>
    knowledge.operations.get(node.target ?? "")?.origin.startsWith("p"),
  );
  const place = random.pick(calls) as Place | undefined;
  if (place?.node.kind !== "call") return undefined;
  const args = place.node.parts.slice(1);
  const { parameters = [] } = knowledge.signatureOf(place.node.target!) ?? {};
  return edited(context, program, place.path, (builder) => {
    const named = random.pick(
      parameters.slice(args.filter(({ kind }) => kind !== "keyword").length),
    );
    if (args.length > 0 && random.chance(0.2))
      return withArguments(
        place.node,
        args.toSpliced(random.chance(0.7) ? -1 : random.below(args.length), 1),
      );
    const value = named?.name
      ? keyword(named.name, valueFor(builder, named))
      : valueFor(builder, parameters[args.length] ?? { sort: "any" });
    return withArguments(place.node, [...args, value]);
  });
};

const otherObject = onObject((context, program, { text, type }, index) => {
  const builder = new Builder(context, program, index + 1);
  const other = newInstance(builder, type!);
  const rest =
    other && renamed(program.slice(index + 1), (name) => (name === text ? other.text : name));
  return rest && [...builder.statements.slice(0, builder.at).toSpliced(index, 1), ...rest];
});

const misbehave: Mutation = (context, plain) => {
  const { random } = context;
  const program = withNamedContainers(context, plain);
  const place = random.pick(functionsOf(program)) as Place | undefined;
  if (!place) return undefined;
  const choices = random.pick([
    () => WRONG_RESULTS,
    () => containerChanges(program),
    () => reentries(context, program),
  ])();
  return choices.length > 0
    ? misbehaving(context, program, place, random.pick(choices))
    : undefined;
};

const passResult: Mutation = (context, plain) => {
  if (!targetOf(plain.at(-1)!) || plain.at(-1)!.kind === "repeat") return undefined;
  const [named, result] = withResult(context, plain, plain.length - 1);
  const program = addCall(context, named) ?? named;
  const slot = context.random.pick(
    slotsOf(program).filter(({ path }) => path[0]! >= named.length),
  ) as Place | undefined;
  return slot && replaced(program, slot.path, result);
};

const MUTATIONS: [number, Mutation][] = [
  [40, inSlot(nearby)],
  [12, inSlot((builder) => anyValue(builder))],
  [3, inSlot((builder, value) => builder.random.pick([list, tuple])(value))],
  [
    2,
    inSlot((builder, value) =>
      builder.random.pick([...standInsFor(value), ...plainSubclass(value)])?.(builder),
    ),
  ],
  [3, inSlot((builder) => borrowedValue(builder))],
  [8, changeArguments],
  [12, useObject],
  [6, addCall],
  [3, passResult],
  [5, otherObject],
  [6, misbehave],
  [1, onObject((context, program, _, index) => subclassed(context, program, index))],
  [1, onObject((context, program, _, index) => neverInitialised(context, program, index))],
  [
    2,
    ({ random }, program) =>
      program.length > 1 ? program.toSpliced(random.below(program.length), 1) : undefined,
  ],
  [
    2,
    ({ random }, program) => [
      ...program,
      valueOf(random.pick(program.filter(targetOf)) ?? COLLECT),
    ],
  ],
  [
    2,
    ({ random }, program) =>
      repeated(program, random.below(program.length), random.pickEarly([2, 3, 5, 10, 40, 140])),
  ],
  [1, ({ random }, program) => program.toSpliced(1 + random.below(program.length), 0, COLLECT)],
];

/** A plain value that has been of use in another program. */
function borrowedValue({ knowledge, random }: Context): Node | undefined {
  const isPlain = (value: Node): boolean =>
    value.kind !== "variable" && value.kind !== "parameter" && value.parts.every(isPlain);
  const { program = [] } = (random.pick(knowledge.entries) as Entry | undefined) ?? {};
  return random.pick(slotsOf(program).filter(({ node }) => isPlain(node)))?.node;
}

export function mutated(context: Context, original: Program): Program {
  const { random } = context;
  let program = original;
  for (
    let left = random.pickEarly([1, 1, 2, 2, 3, 5]), tries = 0;
    left > 0 && tries < 20;
    tries++
  ) {
    const changed = random.weighted(MUTATIONS)(context, program);
    if (!changed || changed.length > Math.max(MAX_STATEMENTS, original.length + 2)) continue;
    program = changed;
    left--;
  }
  return program;
}

/** A few calls, on the objects that the first of them need. */
export function newSequence(context: Context): Program {
  const { knowledge, random } = context;
  const builder = new Builder(context);
  const first = pickOperation(context, random.pick([...knowledge.callable.keys()]));
  if (first) perform(builder, first, 0.3);
  let program: Program = builder.statements;
  for (
    let more = random.below(7);
    more > 0 && program.length > 0 && program.length < MAX_STATEMENTS;
    more--
  )
    program =
      (random.chance(0.75) && useObject(context, program)) ||
      (addCall(context, program) ?? program);
  return program;
}
