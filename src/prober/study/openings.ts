// The first calls of an operation, of which little is known yet.
import type { Operation } from "../knowledge/operations.ts";
import type { Parameter } from "../knowledge/surface.ts";
import { keyword, type Node, NONE, type Program } from "../program/nodes.ts";
import { Builder, type Context, type Maker } from "../generate/builder.ts";
import { BASICS, SAMPLES } from "../generate/samples.ts";
import {
  argumentsFor,
  asStatement,
  instance,
  newInstance,
  typicalFor,
} from "../generate/values.ts";

const RANDOM_CALLS = 40;
const RECEIVERS = 12;
const MOST_GUESSED_ARGUMENTS = 4;

export function callOf(
  context: Context,
  operation: Operation,
  args: (builder: Builder) => Node[],
): Program | undefined {
  const builder = new Builder(context);
  const receiver = operation.owner === undefined ? NONE : newInstance(builder, operation.owner);
  return (
    receiver && builder.add(asStatement(operation.build(receiver, ...args(builder)))).statements
  );
}

export function* openings(context: Context, operation: Operation): Generator<Program | undefined> {
  const { knowledge } = context;
  const signature = knowledge.signatureOf(operation.name);
  const untyped = (length: number) => Array.from({ length }, (): Parameter => ({ sort: "any" }));
  const lists = signature
    ? [...new Set([signature.required, signature.positional])].map((count) =>
        signature.parameters.slice(0, count),
      )
    : Array.from({ length: MOST_GUESSED_ARGUMENTS + 1 }, (_, count) => untyped(count));
  const own = [...knowledge.recipes.keys()].map(
    (type): Maker =>
      (builder) =>
        instance(builder, type)!,
  );
  for (const parameters of lists) {
    const isOpen = ({ sort, reference }: Parameter) =>
      (sort === "any" || sort === "key") && !reference;
    const keys = parameters.some(({ sort }) => sort === "key") ? SAMPLES.key : [];
    const makers = parameters.some(isOpen)
      ? [...keys, ...own, ...BASICS]
      : Array<Maker>(operation.owner ? RECEIVERS : 1).fill(BASICS[0]!);
    for (const make of makers) {
      yield callOf(context, operation, (builder) =>
        parameters.map((parameter, index) => {
          const value = isOpen(parameter) ? make(builder) : typicalFor(builder, parameter);
          return index >= (signature?.positional ?? Infinity) && parameter.name
            ? keyword(parameter.name, value)
            : value;
        }),
      );
    }
  }
  const isVaried = signature?.parameters.length !== 0;
  for (let left = isVaried ? RANDOM_CALLS : 0; left > 0; left--)
    yield callOf(context, operation, (builder) => argumentsFor(builder, signature));
  // A wrong number of arguments is an error path too.
  if (operation.origin === "parsed") {
    yield callOf(context, operation, (builder) => [
      ...argumentsFor(builder, signature),
      NONE,
      NONE,
      NONE,
    ]);
    yield callOf(context, operation, (builder) => [
      ...argumentsFor(builder, signature),
      keyword("other", NONE),
    ]);
  }
}
