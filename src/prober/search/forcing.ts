// Forces failures in the programs that were kept.
import { FAULTS } from "../../checker/abi/layouts.ts";
import { plannedCall } from "../../checker/faults/calls.ts";
import type { Caller } from "../../checker/faults/causes.ts";
import { armFault, discoverFaults, type PlannedFault, siteKey } from "../../checker/faults/plan.ts";
import { readField } from "../../checker/support/bindings.ts";
import type { Entry } from "../knowledge/knowledge.ts";
import { type Program, valueOf } from "../program/nodes.ts";
import { targetOf } from "../program/tree.ts";
import type { Outcome } from "../sandbox/sandbox.ts";
import { candidateKey, type Failure } from "../work.ts";
import { fuelAfter, type Session } from "./session.ts";

/** In how many programs one call is failed in the same context. */
const TRIES_FOR_CONTEXT = 3;
/** A call may be met several times in one program. */
export const MAX_OCCURRENCES = 4;

type Planned = PlannedFault & { context: string };

export function discover(session: Session, program: Program, fuel: number) {
  const { sandbox } = session;
  const { checker } = sandbox;
  sandbox.clean();
  const { plan, reached } = discoverFaults(checker);
  const { fallible } = checker.listeners;
  checker.listeners.fallible = (told) => {
    fallible!(told);
    const callers = checker.guest
      .cStack()
      .slice(0, 3)
      .map(({ location }) => location.line);
    const { site, entered } = plan.at(-1)!;
    const context = `${site} ${entered} ${callers}`;
    const before = (plan as Planned[]).filter((each) => each.context?.startsWith(`${context} `));
    (plan.at(-1) as Planned).context = `${context} ${before.length}`;
  };
  const { ending, findings } = sandbox.run(program, fuel);
  sandbox.isSpent = true;
  return { plan: ending === "finished" ? (plan as Planned[]) : [], reached, findings };
}

export interface Attempt extends Outcome {
  failed: string[];
  laterCalls: number;
  stack?: Caller[];
}

/** `run` runs the program, in the sandbox that has been armed. */
export function attempt(
  session: Session,
  fault: PlannedFault,
  persistent: boolean,
  run: () => Outcome,
): Attempt {
  const { sandbox } = session;
  const { checker } = sandbox;
  const { guest } = checker;
  sandbox.clean();
  armFault(checker, fault, persistent);
  const { failed: noteFailure } = checker.listeners;
  const failed = new Set<string>();
  let stack: Caller[] | undefined;
  checker.listeners.failed = (told) => {
    noteFailure!(told);
    failed.add(siteKey(guest.sites.at(told.site)!));
    if (!persistent) stack = guest.cStack().map(({ location, callee }) => ({ location, callee }));
  };
  const state = guest.runtime.faults();
  const outcome = run();
  sandbox.isSpent = true;
  return {
    ...outcome,
    failed: [...failed],
    stack,
    laterCalls: readField(guest.memory, FAULTS, state, "laterCalls"),
  };
}

/** The first way to force the failure in a program that gives the finding. */
export function faultThatShows(
  session: Session,
  program: Program,
  fuel: number,
  { site, persistent }: Failure,
  key: string,
): PlannedFault | undefined {
  const faults = discover(session, program, fuel).plan.filter((fault) => fault.site === site);
  return faults.slice(0, MAX_OCCURRENCES).find((fault) =>
    attempt(session, fault, persistent, () => session.examine(program, fuel))
      .findings.map(candidateKey)
      .includes(key),
  );
}

export function force(session: Session, entry: Entry): void {
  const { forced } = session.harvest;
  const fuel = fuelAfter(2 * entry.cost);
  const { plan, reached } = discover(session, entry.program, fuel);
  forced.reached.push(...[...reached].filter((site) => session.claim(`reached ${site}`)));
  // The same call once more finds an object that the failure has left broken.
  const focus = entry.program[entry.focus]!;
  const program = targetOf(focus) ? [...entry.program, valueOf(focus)] : entry.program;
  for (const fault of plan.filter(({ context }) =>
    session.claim(`fail ${context}`, TRIES_FOR_CONTEXT),
  )) {
    if (session.line.isHalted()) return;
    forced.planned.push(plannedCall(fault));
    for (const persistent of [false, true]) {
      const { findings, features, failed, laterCalls, ending } = attempt(
        session,
        fault,
        persistent,
        () => session.examine(program, fuel),
      );
      if (failed[0] !== fault.site) break;
      forced.attempts++;
      forced.failed.push(...failed);
      session.noteHits(features);
      for (const key of session.wanted(findings))
        session.propose({ key, program, fuel, failure: { site: fault.site, persistent } });
      if (laterCalls === 0 || ending !== "finished") break;
    }
  }
}
