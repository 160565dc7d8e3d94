// The three ways to look for new code: opening an operation, studying an entry, and wandering.
import { nestings } from "../generate/nesting.ts";
import { mutated, newSequence } from "../generate/mutations.ts";
import { type Entry, hasReturned } from "../knowledge/knowledge.ts";
import { calleeOf, type Program } from "../program/nodes.ts";
import { placesOf, targetOf } from "../program/tree.ts";
import { solutions } from "../study/comparisons.ts";
import { moments } from "../study/moments.ts";
import { callOf, openings } from "../study/openings.ts";
import { repetitions, replacements, sequences } from "../study/sequences.ts";
import { answers } from "../study/answers.ts";
import { completions, optionalArguments } from "../study/optional.ts";
import { sweeps } from "../study/sweeps.ts";
import { keepIfItReaches } from "./keeping.ts";
import { FUEL, fuelAfter, type Session } from "./session.ts";
import type { Trials } from "./trials.ts";

const SOLUTIONS = { major: 200, minor: 50, climbing: 25 };
const MAX_CLIMB = 24;
const MAX_GROWTH = 5;
/** A helper is studied only until it has worked so often. */
const EXAMPLES_FOR_HELPER = 3;
const MAX_INNER_CALLS = 30;
/** In fuel. Variations of a program that is slow are mostly slow too, and no more use for that. */
const COST = { open: 20e6, study: 20e6, slowStudy: 4e6, wander: 3e6 };
const MUTANTS_OF_PARENT = 8;

export function open(session: Session, trials: Trials, target: string): void {
  const { sandbox, knowledge } = session;
  const operation = knowledge.operations.get(target)!;
  trials.allow(COST.open);
  const bare = callOf(session, operation, () => []);
  if (!bare) return;
  // Even a call that fails shows the format. One that works may reach no line, and still make an object.
  if (operation.origin === "parsed" || operation.owner === undefined)
    keepIfItReaches(session, bare, { fuel: FUEL.usual, cost: 0, wanted: [] });
  if (operation.origin === "inherited") return trials.all([bare], FUEL.usual);
  for (const program of openings(session, operation)) {
    if (trials.isOver) return;
    if (!program) continue;
    const { ending, blocks } = trials.one(program, FUEL.usual);
    // It may work by code that another operation has reached, and has to have an example all the same.
    const lacksExample = !knowledge.examples.get(target)?.some(hasReturned);
    if (
      lacksExample &&
      ending === "finished" &&
      !sandbox.hasRaised &&
      (blocks > 0 || operation.makes)
    )
      keepIfItReaches(session, program, { fuel: FUEL.usual, cost: 0, wanted: [] });
  }
}

/** Solves comparisons, and goes on from a string that gets further, though to nothing new yet. */
function solveComparisons(
  session: Session,
  trials: Trials,
  entry: Entry,
  listen: (program: Program) => ReturnType<Session["sandbox"]["listen"]>,
): void {
  const fuel = fuelAfter(entry.cost);
  let current: Program | undefined = entry.program;
  let limit = entry.isMajor ? SOLUTIONS.major : SOLUTIONS.minor;
  for (
    let [step, grown] = [0, 0];
    current && step < MAX_CLIMB;
    step++, limit = SOLUTIONS.climbing
  ) {
    const { heard, blocks } = listen(current);
    const mayGrow = grown < MAX_GROWTH && heard.results[entry.focus]?.raised !== undefined;
    let best: { program?: Program; blocks: number; growth: number } = { blocks, growth: 0 };
    for (const { program, growth } of solutions(session, current, heard, limit)) {
      if (trials.isOver) return;
      if (growth === undefined && step > 0) continue;
      const outcome = trials.one(program, fuel);
      const isStep = growth === 0 || (growth === 1 && mayGrow);
      if (isStep && !outcome.isNew && outcome.ending === "finished" && outcome.blocks > best.blocks)
        best = { program, blocks: outcome.blocks, growth };
    }
    grown += best.growth;
    current = best.program;
  }
}

/** The package's Python code knows what to pass. The same calls made directly can be varied further. */
function keepInnerCalls(session: Session, { program, cost }: Entry): void {
  const fuel = fuelAfter(cost);
  for (const inner of session.sandbox.record(program, fuel)) {
    const last = inner.at(-1)!;
    const sorts = placesOf([last]).map(({ node }) => calleeOf(node) ?? node.kind);
    if (
      session.knowledge.allows(inner) &&
      session.claim(`inner ${targetOf(last)} ${sorts}`) &&
      session.claim(`inner ${targetOf(last)}`, MAX_INNER_CALLS)
    )
      keepIfItReaches(session, inner, { fuel, cost, wanted: [], isGiven: true });
  }
}

export function study(session: Session, trials: Trials, entry: Entry): void {
  const { sandbox, knowledge } = session;
  const target = targetOf(entry.program[entry.focus]!) ?? "";
  const isHelper = !knowledge.selected.has(target);
  if (
    isHelper &&
    (knowledge.examples.get(target)?.filter(hasReturned).length ?? 0) >= EXAMPLES_FOR_HELPER
  )
    return;
  const fuel = fuelAfter(entry.cost);
  trials.allow(entry.cost > FUEL.usual ? COST.slowStudy : COST.study);
  const listen = (program: Program) => sandbox.listen(program, fuel);
  solveComparisons(session, trials, entry, listen);
  if (entry.isMajor || entry.ending === "raised")
    trials.all(nestings(session, entry.program), fuel);
  if (!entry.isMajor) return;
  if (knowledge.operations.get(target)?.origin === "python" && entry.ending !== "damage")
    keepInnerCalls(session, entry);
  const { heard } = listen(entry.program);
  trials.all(answers(session, entry, heard), fuel);
  trials.all(optionalArguments(session, entry), fuel);
  for (const completed of completions(session, entry)) {
    solveComparisons(session, trials, completed, listen);
    trials.all(answers(session, completed, listen(completed.program).heard), fuel);
  }
  trials.all(sweeps(session, entry), fuel);
  if (isHelper || entry.ending === "damage") return;
  trials.all(repetitions(session, entry, heard), fuel);
  for (const program of replacements(session, entry)) {
    trials.endBatch();
    trials.all([program], fuel);
  }
  const dearest = Math.max(
    0,
    ...[...knowledge.examples.values()].map(([first]) => first?.cost ?? 0),
  );
  trials.all(sequences(session, entry), fuel + Math.min(2 * dearest, FUEL.given));
  trials.all(
    moments(session, entry, (program) => listen(program).heard),
    fuel,
  );
}

function pickParent({ knowledge, random }: Session): Entry | undefined {
  const isSelected = ({ program, focus }: Entry) =>
    knowledge.selected.has(targetOf(program[focus]!) ?? "");
  // Half of the time each operation has the same chance, and otherwise each entry.
  const pick = () =>
    random.pick(
      random.chance(0.5)
        ? knowledge.entries
        : (random.pick([...knowledge.examples.values()]) ?? []),
    );
  const choices = [pick(), pick(), pick()].filter((entry) => entry && isSelected(entry));
  return choices.find((entry) => entry.isMajor && entry.cost < FUEL.usual / 3) ?? choices[0];
}

export function wander(session: Session, trials: Trials): void {
  const { random } = session;
  trials.allow(COST.wander);
  // A module may have nothing to call.
  for (let idle = 0; !trials.isOver && idle < 100;) {
    const parent = random.chance(0.85) ? pickParent(session) : undefined;
    const programs = Array.from({ length: MUTANTS_OF_PARENT }, () =>
      parent ? mutated(session, parent.program) : newSequence(session),
    );
    // More strings may have been accepted since the parent was studied.
    if (parent && random.chance(0.1))
      programs.push(
        ...random.sample([...nestings(session, parent.program)], 4 * MUTANTS_OF_PARENT),
      );
    idle = programs.some(({ length }) => length > 0) ? 0 : idle + 1;
    trials.all(programs, fuelAfter(parent?.cost ?? 0));
  }
}
