// The macros for the items of lists and tuples, which check nothing themselves.
import { plural } from "../../base/text.ts";
import { int32 } from "../abi/types.ts";
import { type Draft, theObject } from "../support/draft.ts";
import { object, problem, text } from "../support/problem.ts";

const outside = (done: string, index: number, what: string, size: number): Draft => ({
  kind: "out-of-bounds",
  message: `${done} item ${index} of ${what}, which has ${plural(size, "item")}`,
  label: "out of bounds",
  help: "the macros check nothing and cannot grow a sequence; keep the index below its size",
});

export const SEQUENCE_PROBLEMS = {
  itemReadOutside: problem(
    { object, index: int32, size: int32 },
    ({ object, index, size }, guest) =>
      outside("a macro reads", index, theObject(guest, object), size),
  ),

  itemSetOutside: problem(
    { object, function: text, index: int32, size: int32 },
    ({ object, function: name, index, size }, guest) =>
      outside(`${name} sets`, index, theObject(guest, object), size),
  ),

  wrongSequence: problem(
    { object, function: text, needed: text },
    ({ object, function: name, needed }, guest) => ({
      kind: "type-confusion",
      message: `${name} is given ${theObject(guest, object)}, not a ${needed}`,
      label: `not a ${needed}`,
      help: "the macro checks nothing; check the type first",
    }),
  ),
};
