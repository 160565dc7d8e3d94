// In most formats, a whole document can stand wherever another one does inside a larger one.
import { hasReturned } from "../knowledge/knowledge.ts";
import { isString, type Program } from "../program/nodes.ts";
import { replaced, slotsOf, targetOf } from "../program/tree.ts";
import type { Context } from "./builder.ts";
import { spliced, withValue } from "./strings.ts";

const MAX_LENGTH = 60;
const MAX_PART = 8;

/** Where a string holds a short one that its operation accepts, puts `count` others of those there. */
export function* nestings({ knowledge, random }: Context, program: Program, count = 24): Generator<Program> {
  for (const { node, path } of slotsOf(program)) {
    const target = targetOf(program[path[0]!]!);
    if (!target || !isString(node) || node.text.length < 3 || node.text.length > MAX_LENGTH) continue;
    const examples = random.sample(knowledge.examples.get(target)?.filter(hasReturned) ?? [], count * 10);
    const strings = examples.flatMap((each) => slotsOf([each.program[each.focus]!]).filter((slot) => isString(slot.node)));
    const accepted = [...new Set(strings.map((slot) => slot.node.text))].filter(({ length }) => length > 0 && length <= MAX_PART);
    const shortest = accepted.sort((a, b) => a.length - b.length).slice(0, count);
    for (const part of random.sample(accepted.filter((each) => each !== node.text && node.text.includes(each)), 3)) {
      for (const other of shortest) yield replaced(program, path, withValue(node, spliced(node.text, node.text.indexOf(part), part.length, other)));
    }
  }
}
