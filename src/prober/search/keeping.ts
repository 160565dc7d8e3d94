// Turns a program that has reached something new into an entry.
import { Builder } from "../generate/builder.ts";
import { type Entry, type Feature, isFirstHit } from "../knowledge/knowledge.ts";
import {
  assign,
  attribute,
  int,
  isExpression,
  operator,
  type Program,
  text,
  variable,
} from "../program/nodes.ts";
import { targetOf } from "../program/tree.ts";
import { isolate, shrink } from "../reduce/shrink.ts";
import type { Heard, Result } from "../sandbox/heard.ts";
import type { Outcome } from "../sandbox/sandbox.ts";
import { FUEL, type Session } from "./session.ts";

const TESTS = { usual: 30, slow: 4 };
const COST_TO_ISOLATE = 3e6;
const MAX_STATEMENTS = 24;

const reachesAll = ({ features }: Outcome, wanted: readonly Feature[]) =>
  wanted.every((feature) => features.includes(feature));

/** The statement that reached a feature. What dies at the end is put down to the last call. */
function statementOf(
  program: Program,
  { features, ends, ending }: Outcome,
  feature: Feature | undefined,
): number {
  const index =
    feature === undefined ? -1 : ends.findIndex((end) => features.indexOf(feature) < end);
  if (index >= 0) return index;
  return ending === "finished"
    ? Math.max(program.findLastIndex(targetOf), 0)
    : Math.min(ends.length, program.length - 1);
}

function partOf(holder: string, { index, key, attribute: called }: NonNullable<Result["part"]>) {
  if (called !== undefined) return attribute(variable(holder), called);
  return operator("getitem", variable(holder), {
    ...(key === undefined ? int(index!) : text(key)),
    role: "fixed",
  });
}

/** Gives each of the extension's objects a variable that knows its type. */
function annotated(session: Session, program: Program, focus: number, { results }: Heard): Program {
  const builder = new Builder(session, program, 0);
  return program.flatMap((statement, index) => {
    const result = results[index];
    if (!result || (statement.kind !== "assign" && !isExpression(statement))) return statement;
    const { type, part } = result;
    if (!type && !(part && index === focus))
      return statement.type ? { ...statement, type: undefined } : statement;
    const named = statement.kind === "assign" ? statement : assign(builder.newName(), statement);
    if (type) return { ...named, type: type.name };
    return [
      named,
      { ...assign(builder.newName(), partOf(named.text, part!)), type: part!.type.name },
    ];
  });
}

interface Keeping {
  fuel: number;
  cost: number;
  /** With none, it is kept only as the first use of its operation that works, unless it `isGiven`. */
  wanted: readonly Feature[];
  isGiven?: boolean;
}

/** Listens to the program, and keeps it if it reaches all that is wanted. */
export function keepIfItReaches(
  session: Session,
  program: Program,
  { fuel, cost, wanted, isGiven }: Keeping,
): boolean {
  const { sandbox, knowledge } = session;
  const isMajor = wanted.length === 0 || wanted.some(isFirstHit);
  // Little is built on a minor entry, so it is not worth a rewind.
  if (isMajor) sandbox.clean();
  const outcome = sandbox.listen(program, fuel);
  session.absorb(outcome.heard);
  session.noteHits(outcome.features);
  if (outcome.ending === "exhausted" || !reachesAll(outcome, wanted)) return false;
  const focus = statementOf(program, outcome, wanted[0]);
  const isDamaged = outcome.ending === "damage";
  const ending = isDamaged
    ? "damage"
    : outcome.heard.results[focus]?.raised
      ? "raised"
      : "returned";
  const entry: Entry = {
    program: annotated(session, program, focus, outcome.heard),
    focus,
    ending,
    isMajor,
    cost,
  };
  // What the other statements reach is left for entries that are about them.
  const own = outcome.features.slice(outcome.ends[focus - 1] ?? 0, outcome.ends[focus]);
  const features = isDamaged
    ? [...wanted]
    : [...new Set([...wanted, ...own])].filter((each) => !knowledge.isSeen(each));
  if (wanted.length > 0 || ending === "returned" || isGiven)
    session.learn({ kind: "entry", entry, features, isGiven });

  const last = isMajor && !isDamaged ? sandbox.finish() : undefined;
  session.noteHits(last?.features ?? []);
  for (const key of session.wanted(isMajor ? [...outcome.findings, ...(last?.findings ?? [])] : []))
    session.propose({ key, program, fuel });
  return true;
}

/** `fresh` is what the run has been the first to reach. */
export function keep(
  session: Session,
  program: Program,
  outcome: Outcome,
  fuel: number,
  fresh: readonly Feature[],
): void {
  const { sandbox } = session;
  const history = [...sandbox.history];
  const lead = fresh.find(isFirstHit) ?? fresh[0]!;
  const focus = statementOf(program, outcome, lead);
  const wanted = [...new Set([lead, ...fresh])].filter(
    (each) =>
      isFirstHit(each) === isFirstHit(lead) && statementOf(program, outcome, each) === focus,
  );
  const effort = {
    tests: outcome.cost > FUEL.usual ? TESTS.slow : TESTS.usual,
    isForReading: false,
  };
  const passes = (other: Program) => {
    session.line.beat();
    const tried = sandbox.run(other, fuel);
    return tried.ending === outcome.ending && reachesAll(tried, wanted);
  };
  const passesAlone = (other: Program) => (sandbox.clean(), passes(other));
  const isKept = (other: Program | undefined) =>
    other !== undefined &&
    other.length <= MAX_STATEMENTS &&
    keepIfItReaches(session, other, { fuel, cost: outcome.cost, wanted });

  if (isKept(shrink(program, passes, effort))) return;
  // It counts on what other statements, or earlier programs, have left in the extension's statics.
  const limit = sandbox.cost + COST_TO_ISOLATE;
  const afterOthers = (other: Program) =>
    sandbox.cost < limit &&
    reachesAll(session.examine(other, FUEL.generous, { seeksLeaks: false }), wanted);
  const whole = passesAlone(program)
    ? program
    : isFirstHit(lead)
      ? isolate(history, afterOthers)
      : undefined;
  if (isKept(whole && shrink(whole, passesAlone, effort))) return;
  for (const feature of wanted) session.claim(`elusive ${feature}`);
}
