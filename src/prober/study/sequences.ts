// Puts a call that works before, after and between others.
import type { Entry } from "../knowledge/knowledge.ts";
import type { Operation } from "../knowledge/operations.ts";
import {
  call,
  list,
  type Node,
  NONE,
  type Program,
  text,
  valueOf,
  variable,
} from "../program/nodes.ts";
import {
  isClosed,
  placesOf,
  receiverOf,
  renamed,
  replaced,
  slotsOf,
  targetOf,
} from "../program/tree.ts";
import { Builder, extended } from "../generate/builder.ts";
import { containerChanges, withNamedContainers } from "../generate/mischief.ts";
import { asStatement, follow, useOf } from "../generate/values.ts";
import {
  COLLECT,
  endings,
  inCycles,
  neverInitialised,
  objectsOf,
  repeated,
  subclassed,
  withResult,
} from "../generate/variants.ts";
import type { Heard } from "../sandbox/heard.ts";
import type { Study } from "./study.ts";
import { focusSlots } from "./sweeps.ts";

const MAX_PARTNERS = 150;
const MAX_FUNCTIONS = 40;
const MAX_REPLACED = 3;
const OTHER_RECEIVERS = 8;

type Programs = Generator<Program | undefined>;

/** What is cheap enough to try for every entry. */
export function* repetitions(study: Study, entry: Entry, heard: Heard): Programs {
  const { program, focus } = entry;
  yield repeated(program, focus, 2);
  yield repeated(program, focus, 12);
  yield [...program, COLLECT];
  if ([...heard.functions].some((name) => name.includes("Warn")))
    yield [call("warnings:simplefilter", { ...text("error"), role: "fixed" }), ...program];
  // What it keeps of an argument shows only with one that can die.
  if (program[focus]!.kind !== "repeat" && targetOf(program[focus]!)) {
    const [named, result] = withResult(study, program, focus);
    yield [...named, valueOf(program[focus]!), call("repr", result)];
  }
  for (const [, index] of objectsOf(program)) {
    if (index < focus && study.claim(`bare ${targetOf(program[focus]!)}`, 12))
      yield neverInitialised(study, program, index);
  }
}

/** The focus twice, with an argument that nothing else holds. If the first call keeps that, the second frees it. */
export function* replacements(study: Study, entry: Entry): Generator<Program> {
  const { program, focus, ending } = entry;
  if (ending !== "returned" || !study.claim(`replace ${targetOf(program[focus]!)}`, 2)) return;
  for (const { node, path } of focusSlots(entry)
    .filter(({ path }) => path[0] === focus)
    .slice(0, MAX_REPLACED)) {
    const mortal = /^(?:list|dict|call)$/.test(node.kind) ? node : list();
    yield replaced(program, path, mortal).toSpliced(focus + 1, 0, valueOf(program[focus]!));
  }
}

/** The focus, on other objects of its receiver's type. */
function* otherReceivers(study: Study, { program, focus }: Entry): Programs {
  const receiver = receiverOf(program[focus]!);
  const index = program.findIndex(({ kind, text }) => kind === "assign" && text === receiver);
  const recipes = study.knowledge.recipes.get(program[index]?.type ?? "") ?? [];
  for (const recipe of study.random.sample(recipes, OTHER_RECEIVERS)) {
    const builder = new Builder(study, program, index + 1);
    const other = follow(builder, recipe).text;
    const rest = renamed(program.slice(index + 1), (name) => (name === receiver ? other : name));
    yield [...builder.statements.slice(0, builder.at), ...rest];
  }
}

/** Another operation just before the focus, and just after it, with both results kept. */
function* around(
  study: Study,
  program: Program,
  focus: number,
  operation: Operation,
  receiver: Node,
  madeAt: number,
): Programs {
  const use = (builder: Builder) => {
    const statement = asStatement(useOf(builder, operation, receiver, 0.9));
    if (
      statement.kind === "assign" ||
      /^(?:set|del)attr$|item$/.test(statement.parts[0]?.text ?? "")
    )
      builder.add(statement);
    else builder.bind(statement);
  };
  if (madeAt < focus) yield extended(study, program, use, focus);
  const [named, result] = withResult(study, program, focus);
  const after = extended(study, named, use);
  // A view or an iterator that the focus gave is used once more.
  if (program[focus]!.type || receiver === NONE || /memoryview$/.test(targetOf(program[focus]!)!))
    yield [...after, call("list", result)];
  yield [...after, valueOf(program[focus]!)];
}

function* withPartners(study: Study, { program, focus }: Entry): Programs {
  const { knowledge, random } = study;
  for (const [{ text: name, type }, index] of objectsOf(program)) {
    for (const operation of random.sample(knowledge.callable.get(type!) ?? [], MAX_PARTNERS))
      yield* around(study, program, focus, operation, variable(name), index);
  }
  const functions = (knowledge.callable.get("") ?? []).filter(
    ({ makes, name }) => !makes && knowledge.examples.has(name),
  );
  const [named, result] = withResult(study, program, focus);
  const slots = focusSlots({ program, focus }).filter(({ path }) => path[0] === focus);
  for (const operation of random.sample(functions, MAX_FUNCTIONS)) {
    yield* around(study, program, focus, operation, NONE, -1);
    // One function takes what another gives, or the same key.
    const next = extended(study, named, (builder) =>
      builder.add(useOf(builder, operation, NONE, 1)),
    );
    const first = slotsOf(next).find(({ path }) => path[0] === next.length - 1);
    for (const value of first ? [result, ...slots.slice(0, 1).map(({ node }) => node)] : [])
      yield replaced(next, first!.path, value);
  }
}

/** A container that an object has been given changes before the object is used. */
function* afterChanges(study: Study, { program: plain, focus: plainFocus }: Entry): Programs {
  const program = withNamedContainers(study, plain);
  const focus = plainFocus + program.length - plain.length;
  if (!objectsOf(program).some(([, index]) => index < focus)) return;
  for (const change of containerChanges(program)) {
    const changed = extended(
      study,
      program,
      (builder) => builder.add(...change(builder, [])),
      focus,
    );
    const isPlain = placesOf(changed.slice(focus)).every(
      ({ node }) => !/^(?:return|raise|if|parameter)$/.test(node.kind),
    );
    if (isPlain && isClosed(changed)) yield changed;
  }
}

function* lifetimes(study: Study, { program, focus }: Entry): Programs {
  const named = withNamedContainers(study, withResult(study, program, focus)[0]);
  yield* endings(study, named);
  yield* inCycles(study, named);
  for (const [{ text: name, type }, index] of objectsOf(program)) {
    yield subclassed(study, program, index);
    const again = study.knowledge.callable
      .get(type!)
      ?.find((each) => each.name === `${type}.__init__`);
    const made = valueOf(program[index]!);
    if (again && made.target === type)
      yield [...program, again.build(variable(name), ...made.parts.slice(1))];
  }
}

export function* sequences(study: Study, entry: Entry): Programs {
  const { program, focus, ending } = entry;
  const target = targetOf(program[focus]!);
  if (!target || ending === "damage" || program[focus]!.kind === "repeat") return;
  if (study.claim(`receivers ${target} ${ending}`, 6)) yield* otherReceivers(study, entry);
  if (study.claim(`lifetimes ${target} ${ending}`, ending === "returned" ? 6 : 2)) {
    yield* lifetimes(study, entry);
    yield* afterChanges(study, entry);
  }
  if (study.claim(`partners ${target} ${ending}`, ending === "returned" ? 3 : 1))
    yield* withPartners(study, entry);
}
