// The programs that are one step simpler than another.
import type { Knowledge } from "../knowledge/knowledge.ts";
import {
  keyword,
  withArguments,
  dict,
  int,
  isCollection,
  isExpression,
  isString,
  list,
  type Node,
  NONE,
  type Program,
  text,
  valueOf,
  withParts,
  call,
  calleeOf,
  name,
} from "../program/nodes.ts";
import { isLambda } from "../program/script.ts";
import {
  isSlot,
  isStatement,
  keyOf,
  mapNodes,
  mentions,
  type Place,
  placesOf,
  receiverOf,
  renamed,
  someNode,
  replaced,
} from "../program/tree.ts";

/** From the simplest. */
const PLAIN_VALUES = [NONE, int(0), int(1), text("a"), list(), call("object"), dict()];

/** The ranges to cut out of so many things: halves first, single ones last. */
export function* cuts(length: number, smallest = 1): Generator<[start: number, count: number]> {
  for (let size = length; size >= smallest; size = size === 1 ? 0 : Math.ceil(size / 2))
    for (let start = length - size; start > -size; start -= size)
      yield [Math.max(start, 0), size + Math.min(start, 0)];
}

function* shorterStrings({ text: value }: Node): Generator<string> {
  const letters = [...value];
  for (const [start, count] of cuts(letters.length, Math.ceil(letters.length / 24) || 1))
    yield letters.toSpliced(start, count).join("");
  if (letters.length > 24) yield letters.slice(0, -1).join("");
}

function* withFewerParts(node: Node): Generator<Node> {
  const { kind, parts } = node;
  const first = kind === "call" || kind === "class" || kind === "if" ? 1 : 0;
  const hasOptionalParts =
    isCollection(node) ||
    kind === "function" ||
    (first > 0 && !parts.some(({ role }, i) => role && i > 0));
  if (!hasOptionalParts || (kind === "call" && parts[0]!.text.startsWith("operator:"))) return;
  const width = kind === "dict" ? 2 : 1;
  for (const [start, count] of cuts((parts.length - first) / width))
    yield withParts(node, parts.toSpliced(first + start * width, count * width));
}

/** The steps that only take something away. */
export function* smaller(place: Place): Generator<Node> {
  if (isString(place.node) && isSlot(place))
    for (const value of shorterStrings(place.node)) yield { ...place.node, text: value };
  yield* withFewerParts(place.node);
}

function* nearerZero(value: bigint): Generator<bigint> {
  const size = value < 0n ? -value : value;
  const sign = value < 0n ? -1n : 1n;
  // Beyond 64 bits, a number is too large everywhere.
  if (size >= 2n ** 27n && size !== 2n ** 64n) yield sign * 2n ** 64n;
  for (const round of [
    0n,
    1n,
    2n,
    3n,
    4n,
    5n,
    8n,
    10n,
    20n,
    50n,
    100n,
    300n,
    1000n,
    10n ** 4n,
    10n ** 5n,
    10n ** 6n,
  ]) {
    if (round >= size) break;
    if (sign < 0n) yield round;
    yield sign * round;
  }
}

function* plainerLetters(node: Node): Generator<Node> {
  const letters = [...new Set(node.text)].filter((letter) => !/[a01]/.test(letter)).slice(0, 12);
  for (const letter of letters) {
    for (const plain of /\d/.test(letter) ? ["1"] : /[a-zA-Z]/.test(letter) ? [] : ["a", "1"])
      yield { ...node, text: node.text.replaceAll(letter, plain) };
  }
}

/** The steps that put something plainer in a node's place. */
export function* plainer(place: Place): Generator<Node | readonly Node[]> {
  const { node, parent } = place;
  if (node.kind === "repeat" || node.kind === "if")
    yield node.parts.slice(node.kind === "if" ? 1 : 0);
  if (node.kind === "repeat")
    for (const times of [2, 3, 5, 10, 20, 50])
      if (times < Number(node.text)) yield { ...node, text: String(times) };
  if (parent?.kind === "class" && node.kind === "tuple" && node.parts.length > 0)
    yield withParts(node, []);
  // A check goes on after a finding, and an iterator that has gone wrong may never end.
  if (calleeOf(node) === "list" && node.parts[1]?.kind === "variable")
    yield withParts(node, node.parts.with(0, name("next")));
  if (node.target?.endsWith(".__new__") && node.parts[1])
    yield { ...call(node.parts[1].text), target: node.target.slice(0, -".__new__".length) };
  if (!isSlot(place)) return;
  const rank = PLAIN_VALUES.findIndex((each) => keyOf(each) === keyOf(node));
  const isSmall =
    node.kind === "int"
      ? node.text.length < 3
      : node.kind === "float" || node.kind === "name" || (isString(node) && node.text.length < 2);
  if (node.kind === "int") for (const value of nearerZero(BigInt(node.text))) yield int(value);
  if (rank < 0 && !isSmall) yield* PLAIN_VALUES;
  const inner = placesOf([node]).slice(1).filter(isSlot);
  for (const { node: part } of inner.slice(0, 6)) yield part;
  if (isString(node)) yield* plainerLetters(node);
}

/** With a call in the last statement's place that a function made, or a constructor for two steps. */
export function* moreDirect(program: Program): Generator<Program> {
  for (const { node, path } of placesOf(program)) {
    const [index] = path as [number];
    const isInFunction = /^(?:function|class)$/.test(valueOf(program[index]!).kind);
    if (node.target && isInFunction && !someNode(node, ({ kind }) => kind === "parameter"))
      yield [...program.slice(0, -1).filter((each) => each.kind !== "delete"), node];
    const made = program[index - 1];
    if (
      node.target?.endsWith(".__init__") &&
      path.length === 1 &&
      made?.type &&
      made.text === receiverOf(node)
    ) {
      const [first, type] = valueOf(made).parts;
      const constructed = {
        ...call(first!.kind === "name" ? first! : (type?.text ?? ""), ...node.parts.slice(1)),
        target: made.type,
      };
      yield program.toSpliced(index - 1, 2, withParts(made, [constructed]));
    }
  }
}

/** Without a variable that nothing uses, or with its value in the one place that does. */
export function* withoutVariable(program: Program, index: number): Generator<Program> {
  const statement = program[index]!;
  if (statement.kind !== "assign") return;
  const value = valueOf(statement);
  const rest = program.toSpliced(index, 1);
  const uses = placesOf(rest).filter(
    ({ node }) => node.kind === "variable" && node.text === statement.text,
  );
  if (value.kind === "class") {
    const [base] = value.parts[0]!.parts;
    if (base)
      yield uses.reduce<Program>((changed, { path }) => replaced(changed, path, base), rest);
    return;
  }
  // An object may be no better than the one that it was made from.
  for (const other of program
    .slice(0, index)
    .filter(({ type, text }) => type && type === statement.type && text !== statement.text))
    yield renamed(rest, (name) => (name === statement.text ? other.text : name));
  if (!rest.some((each) => mentions(each, statement.text))) {
    if (value.kind !== "function") yield program.with(index, value);
    return;
  }
  const [only, ...others] = uses;
  if (!only || others.length > 0 || (value.kind === "function" && !isLambda(value))) return;
  // A named object reads better than a chain of calls, and an assignment needs its target.
  if (value.target || !isExpression(value) || isStatement(only) || only.node.role) return;
  yield replaced(rest, only.path, value);
}

/** An optional argument that has its name can be left out without the ones after it. */
export function withKeywords(knowledge: Knowledge, program: Program): Program | undefined {
  let hasChanged = false;
  const withNames = (node: Node) => {
    const signature =
      node.kind === "call" && node.target ? knowledge.signatureOf(node.target) : undefined;
    const args = node.parts.slice(1);
    const optional = args.slice(signature?.required).filter(({ kind }) => kind !== "keyword");
    const names =
      signature?.parameters.slice(signature.required, signature.required + optional.length) ?? [];
    if (optional.length < 2 || names.length < optional.length || names.some((each) => !each.name))
      return node;
    hasChanged = true;
    return withArguments(
      node,
      args.map((arg, index) =>
        index < signature!.required || arg.kind === "keyword"
          ? arg
          : keyword(signature!.parameters[index]!.name!, arg),
      ),
    );
  };
  const named = program.map((statement) => mapNodes(statement, withNames));
  return hasChanged ? named : undefined;
}
