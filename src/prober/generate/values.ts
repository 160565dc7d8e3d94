// Makes up values, and uses of the extension's operations with them.
import { hasReturned, type Recipe } from "../knowledge/knowledge.ts";
import { type Operation, uninitialised } from "../knowledge/operations.ts";
import type { Parameter, Signature } from "../knowledge/surface.ts";
import {
  assign,
  bytes,
  call,
  calleeOf,
  int,
  keyword,
  name,
  node,
  type Node,
  NONE,
  text,
  tuple,
  valueOf,
  variable,
} from "../program/nodes.ts";
import { IN_PLACE_SIGNS } from "../program/operators.ts";
import { definitionsFor, receiverOf } from "../program/tree.ts";
import type { Builder, Maker } from "./builder.ts";
import { BASICS, BY_TYPE, SAMPLES } from "./samples.ts";

const MAX_NESTING = 2;
/** Beyond this, a program reuses the objects that it has. */
const ROOM_FOR_RECIPES = 14;

export const asBytes = (word: string): Node => bytes(word.replace(/[^\0-\xff]/g, "?"));

export function follow(builder: Builder, { program, variable: made }: Recipe): Node {
  const own = builder.newName();
  builder.add(...builder.adopt(program, { [made]: own }));
  return variable(own);
}

/** An object of one of the extension's types, unless there is no way to make one. */
export function newInstance(builder: Builder, type: string): Node | undefined {
  const { knowledge, random } = builder;
  const recipes = knowledge.recipes.get(type);
  if (recipes?.length) {
    const [a, b] = [random.pick(recipes), random.pick(recipes)];
    return follow(builder, a.program.length <= b.program.length ? a : b);
  }
  const reference = knowledge.types.get(type)?.reference;
  const target = `${type}.__new__`;
  if (!reference || !knowledge.operations.has(target)) return undefined;
  return builder.bind({ ...uninitialised(reference), target }, type);
}

/** One that the program has already, more often than not. */
export function instance(builder: Builder, type: string): Node | undefined {
  const known = builder.scope.filter((each) => each.type === type);
  const reuses = builder.random.chance(0.6) || builder.statements.length > ROOM_FOR_RECIPES;
  return known.length > 0 && reuses
    ? variable(builder.random.pick(known).text)
    : newInstance(builder, type);
}

/** Ways to make an instance of the class that a reference names. */
export function instancesOf({ knowledge }: Pick<Builder, "knowledge">, reference: string): Maker[] {
  const own = [...knowledge.types.values()].find((type) => type.reference === reference);
  if (own) return [(builder) => instance(builder, own.name) ?? NONE];
  const guesses = [[], [int(1)], [text("1")]].map((args) => () => call(reference, ...args));
  return BY_TYPE[reference] ?? guesses;
}

function pooled(builder: Builder): Node {
  const { knowledge, random } = builder;
  const kind = random.weighted([
    [4, "word"],
    [1, "number"],
    [2, "reference"],
  ] as const);
  const value = random.pick(knowledge.pools[kind]) as string | undefined;
  if (value === undefined) return random.pick(BASICS)(builder);
  if (kind === "number") return int(BigInt(value));
  if (kind === "word") return random.chance(0.8) ? text(value) : asBytes(value);
  return random.chance(0.4) ? name(value) : random.pick(instancesOf(builder, value))(builder);
}

function collection(builder: Builder, nesting: number): Node {
  const { random } = builder;
  const kind = random.weighted([
    [4, "list"],
    [3, "tuple"],
    [2, "dict"],
  ] as const);
  const alike = random.chance(0.5) && random.pick(["int", "text", "float"] as const);
  const item = () => (alike ? valueFor(builder, { sort: alike }) : anyValue(builder, nesting + 1));
  const key = () => valueFor(builder, { sort: random.chance(0.7) ? "text" : "int" });
  const items = Array.from({ length: 1 + random.below(3) }, () =>
    kind === "dict" ? [key(), anyValue(builder, nesting + 1)] : [item()],
  );
  return node(kind, "", items.flat());
}

export function anyValue(builder: Builder, nesting = 0): Node {
  const { knowledge, random } = builder;
  const choice = random.below(100);
  const { scope } = builder;
  if (choice < 18 && scope.length > 0) return variable(random.pick(scope).text);
  if (choice < 30 && knowledge.recipes.size > 0 && builder.statements.length < ROOM_FOR_RECIPES)
    return instance(builder, random.pick([...knowledge.recipes.keys()]))!;
  if (choice < 40) return pooled(builder);
  if (choice < 52 && nesting < MAX_NESTING) return collection(builder, nesting);
  if (choice < 68)
    return random.pickEarly(SAMPLES[random.pick(["int", "int", "text"] as const)])(builder);
  if (choice < 78) return random.pick(random.pick(Object.values(SAMPLES)))(builder);
  return random.pick(BASICS)(builder);
}

export function valueFor(builder: Builder, { sort, reference, items }: Parameter): Node {
  const { knowledge, random } = builder;
  if (items) return tuple(...items.map((item) => valueFor(builder, item)));
  if (reference) return random.pickEarly(instancesOf(builder, reference))(builder);
  if (sort === "any") return anyValue(builder);
  const pool =
    sort === "int"
      ? knowledge.pools.number
      : /^(?:text|bytes)$/.test(sort)
        ? knowledge.pools.word
        : [];
  if (pool.length === 0 || random.chance(0.8)) return random.pickEarly(SAMPLES[sort])(builder);
  const value = random.pick(pool);
  return sort === "int" ? int(BigInt(value)) : sort === "text" ? text(value) : asBytes(value);
}

/** The value that is likeliest to be accepted. */
export function typicalFor(builder: Builder, { sort, reference, items }: Parameter): Node {
  if (items) return tuple(...items.map((item) => typicalFor(builder, item)));
  if (reference) return instancesOf(builder, reference)[0]!(builder);
  return (sort === "any" ? BASICS : SAMPLES[sort])[0]!(builder);
}

export function argumentsFor(builder: Builder, signature: Signature | undefined): Node[] {
  const { random } = builder;
  if (!signature)
    return Array.from({ length: random.pickEarly([1, 2, 0, 3, 4]) }, () => anyValue(builder));
  const { parameters, required, positional } = signature;
  const count = required + random.below(1 + random.below(Math.max(positional - required, 0) + 1));
  return parameters.flatMap((parameter, index) => {
    const value = () => (random.chance(0.95) ? valueFor(builder, parameter) : anyValue(builder));
    if (index < count && index < positional) return value();
    const isPassed = index < required || random.chance(Math.min(0.3, 2 / parameters.length));
    return parameter.name && isPassed ? keyword(parameter.name, value()) : [];
  });
}

/** The use of an operation by an entry in which it worked, moved to another receiver. */
function exampleOf(
  builder: Builder,
  { name: target }: Operation,
  receiver: Node,
): Node | undefined {
  const examples = builder.knowledge.examples.get(target) ?? [];
  const working = examples.filter(hasReturned);
  const example = builder.random.pick(
    working.length > 0 && builder.random.chance(0.9) ? working : examples,
  );
  if (!example) return undefined;
  const focus = example.program[example.focus]!;
  const own = receiverOf(focus);
  if (focus.kind === "repeat") return undefined;
  const needed = definitionsFor(example.program, focus, ({ text }) => text !== own);
  const statements = [...needed.map((index) => example.program[index]!), valueOf(focus)];
  const adopted = builder.adopt(statements, own ? { [own]: receiver.text } : {});
  return builder.add(...adopted.slice(0, -1)) && adopted.at(-1);
}

/** An expression that performs the operation, mostly as it has been seen to work. */
export function useOf(
  builder: Builder,
  operation: Operation,
  receiver: Node = NONE,
  reuse = 0.7,
): Node {
  const example = builder.random.chance(reuse) && exampleOf(builder, operation, receiver);
  if (example) return example;
  const { knowledge } = builder;
  // An initialiser takes what the constructor does.
  const known = operation.name.endsWith(".__init__") ? operation.owner! : operation.name;
  return operation.build(receiver, ...argumentsFor(builder, knowledge.signatureOf(known)));
}

/** As a statement of the program itself, where an operator in place assigns its result. */
export function asStatement(use: Node): Node {
  const isInPlace = IN_PLACE_SIGNS[calleeOf(use)?.replace("operator:", "") ?? ""];
  if (!isInPlace || use.parts[1]?.kind !== "variable") return use;
  return assign(use.parts[1].text, use);
}

/** Adds a use of the operation, with a receiver if it needs one. Returns whether it could. */
export function perform(builder: Builder, operation: Operation, reuse?: number): boolean {
  const receiver = operation.owner === undefined ? NONE : instance(builder, operation.owner);
  if (receiver) builder.add(asStatement(useOf(builder, operation, receiver, reuse)));
  return receiver !== undefined;
}
