// The same calls, on objects in other states or with other lifetimes.
import { uninitialised } from "../knowledge/operations.ts";
import {
  call,
  calleeOf,
  int,
  lambda,
  list,
  method,
  node,
  type Node,
  operator,
  type Program,
  text,
  valueOf,
  variable,
  withParts,
} from "../program/nodes.ts";
import { replaced, targetOf } from "../program/tree.ts";
import { Builder, type Context, edited, extended } from "./builder.ts";
import { newClass } from "./stand-ins.ts";

export const COLLECT = call("gc:collect");

/** The assignments of the extension's objects, with their indexes. */
export const objectsOf = (program: Program): [Node, number][] =>
  program.flatMap((statement, index) =>
    statement.kind === "assign" && statement.type ? [[statement, index]] : [],
  );

/** Gives the statement's result a variable, if it has none. */
export function withResult(context: Context, program: Program, index: number): [Program, Node] {
  const statement = program[index]!;
  if (statement.kind === "assign") return [program, variable(statement.text)];
  const builder = new Builder(context, program.toSpliced(index, 1), index);
  const result = builder.bind(statement);
  return [builder.statements, result];
}

/** The object that a statement constructs is of a subclass, which can have attributes. */
export function subclassed(
  context: Context,
  program: Program,
  index: number,
  members: Record<string, Node> = {},
): Program | undefined {
  const { type } = program[index]!;
  const made = valueOf(program[index]!);
  const facts = context.knowledge.types.get(type ?? "");
  if (!facts?.isBase || calleeOf(made) !== facts.reference) return undefined;
  return edited(context, program, [index, 0], (builder) =>
    withParts(made, made.parts.with(0, newClass(builder, [made.parts[0]!], members))),
  );
}

export function neverInitialised(
  context: Context,
  program: Program,
  index: number,
): Program | undefined {
  const { type } = program[index]!;
  const reference = context.knowledge.types.get(type ?? "")?.reference;
  const target = `${type}.__new__`;
  if (!reference || !context.knowledge.operations.has(target)) return undefined;
  return replaced(program, [index, 0], { ...uninitialised(reference), target });
}

/** Each object and each list of the program comes to hold each of its objects. */
export function* inCycles(context: Context, program: Program): Generator<Program> {
  const held = objectsOf(program).map(([{ text: name }]) => variable(name));
  for (const [index, statement] of program.entries()) {
    if (statement.kind !== "assign") continue;
    const holder = variable(statement.text);
    const isList = valueOf(statement).kind === "list";
    const hasDict = context.knowledge.types.get(statement.type ?? "")?.hasDict;
    const base = isList || hasDict ? program : subclassed(context, program, index);
    for (const object of base ? held : []) {
      const store = isList
        ? method(holder, "append", object)
        : call("setattr", holder, text("extra"), object);
      yield [...base!, store, COLLECT];
      yield [...base!, store];
    }
  }
}

/** The ways in which an object's life can end. */
export function* endings(context: Context, program: Program): Generator<Program> {
  for (const [{ text: name, type }, index] of objectsOf(program)) {
    const [object, drop] = [variable(name), node("delete", name)];
    const others = program.filter((each) => each.kind === "assign" && each.text !== name);
    yield [...program, drop, COLLECT];
    // What it has handed out lives on.
    for (const other of others)
      for (const use of ["repr", "list"]) yield [...program, drop, call(use, variable(other.text))];
    yield extended(context, program, (builder) => {
      const holder = builder.bind(list(object));
      builder.add(drop, list(method(holder, "pop"), operator("truediv", int(1), int(0))));
    });
    for (const base of [program, subclassed(context, program, index)]) {
      if (!base || (base === program && !context.knowledge.types.get(type!)?.hasWeakReferences))
        continue;
      yield extended(context, base, (builder) => {
        const reference = builder.bind(call("weakref:ref", object, builder.bind(lambda(COLLECT))));
        builder.add(drop, call(reference));
      });
    }
    const finalized = subclassed(context, program, index, { __del__: lambda(COLLECT) });
    if (finalized) yield finalized;
  }
}

export function repeated(program: Program, index: number, times: number): Program | undefined {
  const statement = program[index]!;
  if (!targetOf(statement) || statement.kind === "repeat") return undefined;
  const again = node("repeat", String(times), [valueOf(statement)]);
  return statement.kind === "assign"
    ? program.toSpliced(index + 1, 0, again)
    : program.with(index, again);
}
