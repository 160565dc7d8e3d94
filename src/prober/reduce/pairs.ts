// An extension may leave it to its caller to pair two calls, such as start and stop. A made-up
// program that makes only the first one leaks by its own fault.
import { objectsOf, withResult } from "../generate/variants.ts";
import { type Node, NONE, type Program, valueOf, variable } from "../program/nodes.ts";
import { targetOf } from "../program/tree.ts";
import type { Session } from "../search/session.ts";

const MAX_TRIES = 600;

/** The program with one more call, which gets nothing, or a result or an argument of an earlier one. */
function* continuations(session: Session, program: Program): Generator<Program> {
  const last = program.findLastIndex((statement) => targetOf(statement) !== undefined);
  if (last < 0 || program[last]!.kind === "repeat") return;
  const [named, result] = withResult(session, program, last);
  const given = valueOf(program[last]!).parts.slice(1);
  const choices: Node[][] = [[], [result], ...(given.length > 0 ? [given] : [])];
  const receivers = objectsOf(program).map(([{ text, type }]) => [type!, variable(text)] as const);
  for (const [owner, receiver] of [...receivers, ["", NONE] as const]) {
    for (const operation of session.knowledge.callable.get(owner) ?? []) {
      const exits = operation.name.endsWith(".__exit__") ? [[NONE, NONE, NONE]] : [];
      for (const args of operation.makes ? [] : [...choices, ...exits])
        yield [...named, operation.build(receiver, ...args)];
    }
  }
}

/** Whether one more call leaves the program without any finding. */
export function callerCanEnd(session: Session, program: Program, fuel: number): boolean {
  let tries = 0;
  for (const longer of continuations(session, program)) {
    if (++tries > MAX_TRIES) break;
    const { findings, ending } = session.examine(longer, 2 * fuel);
    if (ending === "finished" && findings.length === 0) return true;
  }
  return false;
}
