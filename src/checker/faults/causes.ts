// A call that fails may be reached from many callers, and its failure then shows in each of them.
// Where the evidence puts the mistake beside that call, those findings become one.
import type { ApiTable } from "../abi/api-table.ts";
import { asConsequence } from "../collect/cascades.ts";
import { type Finding, findingKey, type Location } from "../findings/findings.ts";
import { WITHOUT_EXCEPTION } from "../rules/exceptions.ts";
import { calleeAt } from "../support/draft.ts";
import type { Site } from "../support/sites.ts";

const MAX_CONSEQUENCES = 8;

/** A call under way when a failure was forced. */
export type Caller = Pick<Site, "location" | "callee">;

export interface Attempted {
  finding: Finding;
  /** Orders the attempts, whichever worker made them. */
  rank: number;
  /** The failed call and those that led to it, innermost first, if it was the only failure. */
  stack?: Caller[];
}

/** Where a finding's mistake lies, and how the one finding for all that share it is worded. */
interface Cause {
  key: string;
  word(findings: Finding[]): Finding | undefined;
}

const placeKey = ({ file, line, column }: Location) => `${file}:${line}:${column}`;
const inOneFunction = (a: Location, b: Location) => a.file === b.file && a.function === b.function;
const nameOf = (call: Caller) => calleeAt(call as Site);

function withConsequences(finding: Finding, consequences: Finding[]): Finding {
  const related = consequences.slice(0, MAX_CONSEQUENCES).map(asConsequence);
  return { ...finding, related: [...finding.related, ...related] };
}

function movedTo({ location }: Caller, words: Pick<Finding, "message" | "label" | "help">) {
  return (findings: Finding[]) =>
    withConsequences({ ...findings[0]!, ...words, location, related: [] }, findings);
}

/** An allocator sets no exception, and nothing between it and Python does. */
function silentFailure(failed: Caller): Cause {
  return {
    key: `silent ${placeKey(failed.location)}`,
    word: movedTo(failed, {
      message: `when ${nameOf(failed)} fails, ${failed.location.function} sets no exception, and nor do its callers`,
      label: "fails without an exception",
      help: "call PyErr_NoMemory() here when it returns NULL",
    }),
  };
}

/** The function that made the call does not check it, and its callers meet what comes of that. */
function uncheckedFailure({ location }: Caller): Cause {
  return {
    key: `unchecked ${placeKey(location)}`,
    word(findings) {
      const own = findings.filter((finding) => inOneFunction(finding.location, location));
      const first = own.find((finding) => finding.location.line === location.line) ?? own[0];
      const others = findings.filter((finding) => finding !== first);
      return first && withConsequences(first, others);
    },
  };
}

/** After `return f(x)` or `x = f(x)`, the caller has no way left to release x. */
function givesUpArguments({ location: { source = "", column = 1 } }: Caller): boolean {
  const [before, call] = [source.slice(0, column - 1), source.slice(column - 1)];
  const [isMatch, assigned] = /(?:\breturn|(\w+)\s*=)\s*(?:\([\w\s*]+\)\s*)?$/.exec(before) ?? [];
  return Boolean(isMatch) && (!assigned || call.split(/\W+/).slice(1).includes(assigned));
}

/** The call that fails in a helper which, when it succeeds, takes over what has leaked. */
function failureInTaker(leak: Finding, stack: Caller[]): Caller | undefined {
  const own = stack.findIndex(({ location }) => inOneFunction(location, leak.location));
  if (own <= 0 || !givesUpArguments(stack[own]!)) return undefined;
  return stack.slice(0, own).findLast((call, index) => index === 0 || !givesUpArguments(call));
}

function droppedArgument(failed: Caller): Cause {
  const helper = failed.location.function;
  return {
    key: `dropped ${placeKey(failed.location)}`,
    word: movedTo(failed, {
      message: `when ${nameOf(failed)} fails, ${helper} does not release what its callers hand over to it`,
      label: "if this fails",
      help: `release the argument in ${helper} before it returns the error, since its callers cannot`,
    }),
  };
}

function causeOf({ finding, stack }: Attempted, table: ApiTable): Cause | undefined {
  const failed = stack?.[0];
  if (!failed) return undefined;
  if (finding.kind === "reference-leak" || finding.kind === "memory-leak") {
    const inTaker = failureInTaker(finding, stack);
    return inTaker && droppedArgument(inTaker);
  }
  if (finding.message.endsWith(WITHOUT_EXCEPTION)) {
    const isQuiet = table.get(failed.callee ?? "")?.traits.has("fails-quietly");
    return isQuiet ? silentFailure(failed) : undefined;
  }
  const followsFailure = finding.kind === "null-dereference" || finding.kind === "exception-state";
  return followsFailure ? uncheckedFailure(failed) : undefined;
}

/** A caller's source may not show the hand-over, as in a macro, but it leaks the same thing. */
const likeness = ({ finding, stack = [] }: Attempted) =>
  `${stack[0] && placeKey(stack[0].location)} ${finding.message}`;

/** A finding that has its cause to itself stays where it is. */
export function foldCauses(found: readonly Attempted[], table: ApiTable): Attempted[] {
  const groups = new Map<string, { cause: Cause; members: Attempted[] }>();
  const ordered = found.toSorted((a, b) => a.rank - b.rank);
  const own = ordered.map((attempted) => causeOf(attempted, table));
  const alike = new Map(own.flatMap((cause, i) => (cause ? [[likeness(ordered[i]!), cause]] : [])));
  for (const [index, attempted] of ordered.entries()) {
    const cause = own[index] ?? (attempted.stack && alike.get(likeness(attempted)));
    if (!cause) continue;
    if (!groups.has(cause.key)) groups.set(cause.key, { cause, members: [] });
    groups.get(cause.key)!.members.push(attempted);
  }

  const causes: Attempted[] = [];
  const folded = new Set<Attempted>();
  for (const { cause, members } of groups.values()) {
    const keys = members.map(({ finding }) => findingKey(finding));
    const distinct = members.filter((_, index) => keys.indexOf(keys[index]!) === index);
    const finding = distinct.length > 1 && cause.word(distinct.map((each) => each.finding));
    if (!finding) continue;
    causes.push({ finding, rank: members[0]!.rank });
    for (const member of members) folded.add(member);
  }
  // With several failures, an attempt may come upon the same consequences again.
  const explained = new Set([...folded].map(({ finding }) => findingKey(finding)));
  const isLeft = (each: Attempted) =>
    each.stack ? !folded.has(each) : !explained.has(findingKey(each.finding));
  return [...causes, ...found.filter(isLeft)];
}
