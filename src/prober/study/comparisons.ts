// Where a value of the program's was compared with another, tries that other one in its place.
import { BUCKETS } from "../knowledge/knowledge.ts";
import {
  float,
  int,
  isCollection,
  isString,
  type Node,
  type Program,
  withArguments,
  withParts,
} from "../program/nodes.ts";
import { keyOf, type Place, placesOf, replaced, slotsOf } from "../program/tree.ts";
import type { Context } from "../generate/builder.ts";
import { MAX_STRING, spliced, withValue } from "../generate/strings.ts";
import type { Comparison, Heard } from "../sandbox/heard.ts";

const MAX_ITEMS = 70;
const MAX_POSITIONS = 12;
/** Of the comparisons that have gone both ways before, only the last few are looked at. */
const TAIL = 40;

type Change = [Place, Node];

/** What `seen` was compared with, and whether nothing has turned that comparison yet. */
interface Lead {
  seen: bigint;
  wanted: bigint[];
  isUnsolved: boolean;
}

const letterOf = (code: bigint) =>
  code < -128n || code > 0x10ffffn
    ? undefined
    : String.fromCodePoint(Number(code < 0n ? code + 256n : code));

function positionsOf(value: string, part: string, most: number): number[] {
  const found: number[] = [];
  for (
    let at = value.lastIndexOf(part);
    at >= 0 && found.length < most;
    at = at > 0 ? value.lastIndexOf(part, at - 1) : -1
  )
    found.push(at);
  return [...new Set([...found, value.indexOf(part)])].filter((at) => at >= 0);
}

function packed(value: bigint, width: number, isBigEndian: boolean): string {
  const bytes = Array.from({ length: width }, (_, i) => Number((value >> BigInt(8 * i)) & 0xffn));
  return String.fromCharCode(...(isBigEndian ? bytes.reverse() : bytes));
}

function* inString(string: Node, { seen, wanted, isUnsolved }: Lead): Generator<string> {
  const { text: value } = string;
  const old = letterOf(seen);
  const positions =
    old === undefined ? [] : positionsOf(value, old, isUnsolved ? MAX_POSITIONS : 1);
  for (const other of wanted) {
    const letter = letterOf(other);
    if (letter !== undefined) {
      // The NUL that ends it.
      if (seen === 0n && other !== 0n) yield value + letter;
      for (const at of positions) yield spliced(value, at, old!.length, letter);
      if (positions.length > 0) yield spliced(value, positions[0]!, 0, letter);
    }
    if (seen === BigInt(value.length) && other >= 0n && other < MAX_STRING)
      yield value.padEnd(Number(other), value.at(-1) ?? "a").slice(0, Number(other));
    if (!isUnsolved) continue;
    for (const width of string.kind === "bytes" || seen > 255n ? [2, 4, 8] : []) {
      for (const isBigEndian of [false, true]) {
        for (const at of positionsOf(value, packed(seen, width, isBigEndian), 4))
          yield spliced(value, at, width, packed(other, width, isBigEndian));
      }
    }
    // It may have been read as a number, or have had something subtracted from it.
    for (const { 0: digits, index } of value.matchAll(/\d+/g)) {
      for (const width of new Set([digits.length, 2, 4])) {
        for (let at = 0; at + width <= Math.min(digits.length, 20); at += width) {
          if (other >= 0n && BigInt(digits.slice(at, at + width)) === seen)
            yield spliced(value, index + at, width, String(other).padStart(width, "0"));
        }
      }
    }
    for (const at of positions.length === 0 && value.length > 0
      ? new Set([0, value.length - 1])
      : []) {
      const shifted = letterOf(BigInt(value.charCodeAt(at)) + other - seen);
      if (shifted) yield spliced(value, at, 1, shifted);
    }
    if (positions.length === 0 && other - seen > 0n && other - seen < 100n)
      yield value + (value.at(-1) ?? "a").repeat(Number(other - seen));
  }
}

function resized(items: readonly Node[], length: bigint): Node[] | undefined {
  if (length < 0n || length > MAX_ITEMS) return undefined;
  return Array.from({ length: Number(length) }, (_, i) => items[i] ?? items.at(-1) ?? int(1));
}

function* changesFor(place: Place, lead: Lead): Generator<Node> {
  const { node } = place;
  const { seen, wanted, isUnsolved } = lead;
  if (isString(node)) for (const value of inString(node, lead)) yield withValue(node, value);
  for (const other of isString(node) ? [] : wanted) {
    if (node.kind === "int") {
      const value = BigInt(node.text);
      if (value === seen) yield int(other);
      if (value === seen || BigInt.asIntN(32, value) === seen) yield int(BigInt.asUintN(32, other));
      else if (isUnsolved) yield int(value + other - seen);
    } else if (node.kind === "call") {
      const args = node.parts.slice(1).filter(({ kind }) => kind !== "keyword");
      const others = isUnsolved && seen === BigInt(args.length) && resized(args, other);
      if (others) yield withArguments(node, others);
    } else if (node.kind !== "dict" && seen === BigInt(node.parts.length)) {
      const items = resized(node.parts, other);
      if (items) yield withParts(node, items);
    }
  }
}

/** The unsolved ones first, and otherwise the latest. */
function leadsOf({ knowledge }: Context, comparisons: readonly Comparison[]): Lead[] {
  const leads = new Map<string, Lead>();
  const turns = new Map<number, number>();
  for (const [age, { counter, kind, a, others }] of comparisons.toReversed().entries()) {
    const isTurned = [0, 1].every((outcome) => knowledge.isSeen((counter + outcome) * BUCKETS));
    const isUnsolved = !isTurned && (kind !== "switched" || age < TAIL);
    const turn = turns.get(counter) ?? 0;
    if (isUnsolved ? turn >= 3 : age >= TAIL || turn >= 2) continue;
    const around = (value: bigint) =>
      kind === "ordered" ? [value, value + 1n, value - 1n] : [value];
    const sides: [bigint, bigint[]][] = [[a, others.flatMap(around)]];
    if (kind !== "switched") sides.push([others[0]!, around(a)]);
    for (const [seen, wanted] of sides) {
      const key = `${seen} ${wanted}`;
      if (leads.get(key)?.isUnsolved) continue;
      turns.set(counter, turn + 1);
      leads.set(key, {
        seen,
        wanted: wanted.filter((each) => each !== seen),
        isUnsolved: isUnsolved && kind !== "switched",
      });
    }
  }
  return [...leads.values()];
}

function* changesOf(context: Context, program: Program, heard: Heard): Generator<Change> {
  const slots = slotsOf(program).reverse();
  const calls = placesOf(program).filter(
    ({ node }) =>
      node.kind === "call" &&
      context.knowledge.operations.get(node.target ?? "")?.origin === "parsed",
  );
  const places = [
    ...slots.filter(({ node }) => isString(node) || isCollection(node) || node.kind === "int"),
    ...calls,
  ];
  for (const [a, b] of heard.pairs.toReversed().flatMap((pair) => [pair, pair.toReversed()]) as [
    string,
    string,
  ][]) {
    for (const place of slots.filter(({ node }) => isString(node))) {
      const { text: value } = place.node;
      // What follows the value's end is no part of it.
      const own = a.includes("\0") && !value.includes(a) ? a.slice(0, a.indexOf("\0")) : a;
      for (const at of own ? positionsOf(value, own, 3) : [value.length])
        yield [place, withValue(place.node, spliced(value, at, own.length, b))];
    }
  }
  for (const { a, others } of heard.realComparisons.slice(-TAIL)) {
    for (const [seen, other] of [
      [a, others[0]!],
      [others[0]!, a],
    ] as const) {
      for (const place of slots.filter(
        ({ node }) => /^(?:int|float)$/.test(node.kind) && Number(node.text) === seen,
      ))
        for (const value of [other, other + 1, other - 1]) yield [place, float(value)];
    }
  }
  for (const lead of leadsOf(context, heard.comparisons))
    for (const place of places) for (const node of changesFor(place, lead)) yield [place, node];
}

export interface Solution {
  program: Program;
  /** By how much it has made a string longer; nothing if it has changed something else. */
  growth?: number;
}

export function* solutions(
  context: Context,
  program: Program,
  heard: Heard,
  limit: number,
): Generator<Solution> {
  const tried = new Set<string>();
  for (const [{ path, node: old }, node] of changesOf(context, program, heard)) {
    const key = `${path} ${keyOf(node)}`;
    if (tried.has(key) || keyOf(old) === keyOf(node)) continue;
    const growth = isString(node) ? node.text.length - old.text.length : undefined;
    yield { program: replaced(program, path, node), growth };
    if (tried.add(key).size >= limit) return;
  }
}
