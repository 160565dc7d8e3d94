// From a program that gives a finding to a short script that `check` gives it for.
import { describeFault, type PlannedFault } from "../../checker/faults/plan.ts";
import type { FindingKind } from "../../checker/findings/findings.ts";
import type { Program } from "../program/nodes.ts";
import { scriptOf } from "../program/script.ts";
import { targetOf } from "../program/tree.ts";
import { isDamaging } from "../sandbox/sandbox.ts";
import { attempt, faultThatShows, MAX_OCCURRENCES } from "../search/forcing.ts";
import type { Session } from "../search/session.ts";
import { type Candidate, candidateKey, type Confirmed, type Harvest } from "../work.ts";
import { callerCanEnd } from "./pairs.ts";
import { shrink } from "./shrink.ts";
import { withKeywords } from "./simpler.ts";
import { asWidthWarning, dependsOnWidth } from "./width.ts";

const MAX_SCRIPT_LINES = 20;
const MAX_TESTS = 400;
/** Shrinking may burn this much fuel, and less once the user is waiting for the end. */
const MAX_COST = { usual: 30e6, halted: 5e6 };
const MEETS_NULL: FindingKind[] = ["null-dereference", "bad-argument", "crash"];
const LEAKS = /^\w+ (?:reference|memory|resource)-leak /;

/** Checks a script as the command would, in an interpreter of its own. */
export type CheckScript = (
  script: string,
  how: { faults?: boolean; replay?: string },
) => Promise<{ confirmed: Confirmed[]; plan: PlannedFault[] }>;

async function confirm(
  script: string,
  { key, failure }: Candidate,
  check: CheckScript,
): Promise<Confirmed | undefined> {
  const among = ({ confirmed }: { confirmed: Confirmed[] }) =>
    confirmed.find(({ finding }) => candidateKey(finding) === key);
  const plain = await check(script, { faults: failure !== undefined });
  let found = among(plain);
  for (const fault of plain.plan
    .filter(({ site }) => site === failure?.site)
    .slice(0, MAX_OCCURRENCES))
    found ??= among(
      await check(script, { replay: describeFault(fault, failure!.persistent).replay }),
    );
  return found;
}

export async function reduce(
  session: Session,
  candidate: Candidate,
  check: CheckScript,
): Promise<Harvest["verdicts"][0][1]> {
  const { sandbox } = session;
  const { key, fuel, failure } = candidate;
  sandbox.clean();
  const first = sandbox
    .run(candidate.program, fuel)
    .findings.find((finding) => candidateKey(finding) === key);
  const seeksLeaks = !first || LEAKS.test(key);
  const start = sandbox.cost;
  const shows = (program: Program) => {
    if (sandbox.cost - start > (session.line.isHalted() ? MAX_COST.halted : MAX_COST.usual))
      return false;
    if (failure) return faultThatShows(session, program, fuel, failure, key) !== undefined;
    return session.examine(program, fuel, { seeksLeaks }).findings.map(candidateKey).includes(key);
  };
  // How deep the stack goes differs between machines, so what overflows it keeps its size.
  const overflows = /^stack overflow/.test(first?.message ?? "");
  const named = withKeywords(session.knowledge, candidate.program);
  const shrunk = shrink(named && shows(named) ? named : candidate.program, shows, {
    tests: MAX_TESTS,
    isForReading: true,
    keepsSizes: overflows,
  });
  if (session.knowledge.selection.only.length > 0 && !session.knowledge.allows(shrunk))
    return "unwanted";

  for (const program of new Set([shrunk, candidate.program])) {
    const fault = failure && faultThatShows(session, program, fuel, failure, key);
    const listen = () => (sandbox.clean(), sandbox.listen(program, fuel));
    let listened!: ReturnType<typeof listen>;
    const forced =
      fault && attempt(session, fault, failure.persistent, () => (listened = listen()));
    const { heard, ending } = forced ? listened : listen();
    const field = ending === "damage" && !failure ? sandbox.nullField : 0;
    const reproducer = scriptOf(
      program,
      program.map((_, index) => heard.results[index]?.raised),
    );
    if (reproducer.trimEnd().split("\n").length > MAX_SCRIPT_LINES) continue;
    const confirmed = await confirm(reproducer, candidate, check);
    if (!confirmed) continue;
    const { finding } = confirmed;
    // Whoever calls such a function answers for the address.
    if (isDamaging(finding) && heard.functions.has("PyLong_AsVoidPtr")) return "unwanted";
    if (confirmed.isOpen && !failure && callerCanEnd(session, program, fuel)) return "unwanted";
    const mayBeWidth = isDamaging(finding) && !overflows && !/division/.test(finding.message);
    const isWidth = mayBeWidth && dependsOnWidth(program, heard);
    const hasOverflowed = mayBeWidth && (heard.hasWrapped || isWidth);
    const meetsNull = field !== 0 && MEETS_NULL.includes(finding.kind);
    return {
      ...confirmed,
      finding: isWidth ? asWidthWarning(finding) : finding,
      program,
      cause: hasOverflowed
        ? `overflow ${program.map(targetOf).findLast(Boolean)}`
        : meetsNull
          ? `field ${field}`
          : undefined,
      stack: forced?.stack,
    };
  }
  return "unconfirmed";
}
