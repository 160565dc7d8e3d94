// In most formats, a whole document can stand wherever another one does inside a larger one. A parser
// reads it there with the same code, so no new code leads the way.
import { hasReturned } from "../knowledge/knowledge.ts";
import { isString, type Program } from "../program/nodes.ts";
import { replaced, slotsOf, targetOf } from "../program/tree.ts";
import type { Context } from "./builder.ts";
import { spliced, withValue } from "./strings.ts";

const MAX_LENGTH = 60;
const MAX_PART = 8;
const MAX_EXAMPLES = 300;
const MAX_SORTS = 12;
const MAX_PLACES = 4;
const SECOND_ROUND = 60;

/** The short strings that an operation has accepted, the shortest first. */
function acceptedBy({ knowledge, random }: Context, target: string): string[] {
  const examples = random.sample(
    knowledge.examples.get(target)?.filter(hasReturned) ?? [],
    MAX_EXAMPLES,
  );
  const strings = examples.flatMap(({ program, focus }) =>
    slotsOf([program[focus]!]).flatMap(({ node }) => (isString(node) ? node.text : [])),
  );
  return [...new Set(strings)]
    .filter(({ length }) => length > 0 && length <= MAX_PART)
    .sort((a, b) => a.length - b.length);
}

function* nested(
  { random }: Context,
  value: string,
  accepted: readonly string[],
): Generator<string> {
  const sortOf = (each: string) => each[0]!.replace(/\d/, "0");
  const sorts = accepted
    .filter(
      (each, index) => accepted.findIndex((other) => sortOf(other) === sortOf(each)) === index,
    )
    .slice(0, MAX_SORTS);
  const parts = random.sample(
    accepted.filter((each) => each !== value && value.includes(each)),
    MAX_PLACES,
  );
  const inPlaceOf = (part: string, other: string) =>
    spliced(value, value.indexOf(part), part.length, other);
  for (const other of sorts) yield value + other;
  const once = parts.flatMap((part) => sorts.map((other) => inPlaceOf(part, other)));
  yield* once;
  const twice = parts.flatMap((part) => [value, ...once].map((other) => inPlaceOf(part, other)));
  yield* random.sample(twice, SECOND_ROUND);
}

export function* nestings(context: Context, program: Program): Generator<Program> {
  for (const { node, path } of slotsOf(program)) {
    const target = targetOf(program[path[0]!]!);
    // A name or a number is no document.
    if (!target || !isString(node) || node.text.length > MAX_LENGTH || !/\W/.test(node.text))
      continue;
    for (const value of nested(context, node.text, acceptedBy(context, target)))
      yield replaced(program, path, withValue(node, value));
  }
}
