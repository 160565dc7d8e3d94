// Makes a program as simple as it can be while a test still passes.
import type { Node, Program } from "../program/nodes.ts";
import { isClosed, keyOf, type Place, placesOf, replaced } from "../program/tree.ts";
import { cuts, moreDirect, plainer, smaller, withoutVariable } from "./simpler.ts";

const MAX_JOINED = 6;

export interface Effort {
  /** How many programs may be tested. */
  tests: number;
  /** Also makes values plainer and does away with variables, for a reader's sake. */
  isForReading: boolean;
  /** Leaves numbers and strings as large as they are. */
  keepsSizes?: boolean;
}

export function shrink(
  original: Program,
  passes: (program: Program) => boolean,
  effort: Effort,
): Program {
  let best = original;
  let left = effort.tests;
  const tried = new Set([original.map(keyOf).join()]);
  const improves = (candidates: Iterable<Program>): boolean => {
    for (const candidate of candidates) {
      if (left <= 0) break;
      if (candidate.length === 0 || !isClosed(candidate)) continue;
      const key = candidate.map(keyOf).join();
      if (tried.has(key)) continue;
      tried.add(key);
      left--;
      if (!passes(candidate)) continue;
      best = candidate;
      return true;
    }
    return false;
  };
  const atEachPlace = (steps: (place: Place) => Iterable<Node | readonly Node[]>) => {
    function* candidates(place: Place) {
      if (effort.keepsSizes && /^(?:int|text|bytes|repeat)$/.test(place.node.kind)) return;
      for (const step of steps(place)) yield replaced(best, place.path, ...[step].flat());
    }
    let places = placesOf(best);
    for (let at = 0; at < places.length && left > 0; at++)
      while (places[at] && improves(candidates(places[at]!))) places = placesOf(best);
  };
  function* withFewerStatements() {
    for (const [start, count] of cuts(best.length)) yield best.toSpliced(start, count);
  }

  for (let before: Program | undefined; before !== best && left > 0;) {
    before = best;
    while (improves(withFewerStatements()));
    atEachPlace(smaller);
    if (!effort.isForReading) continue;
    improves(moreDirect(best));
    atEachPlace(plainer);
    // Only a program that is as short as it gets loses its variables, which other steps work on.
    if (before !== best) continue;
    for (let index = best.length - 1; index >= 0; index--) improves(withoutVariable(best, index));
  }
  return best;
}

/** The fewest of these programs that pass when joined, unless that is too many for a script. */
export function isolate(
  history: readonly Program[],
  passes: (program: Program) => boolean,
): Program | undefined {
  let needed = history;
  if (!passes(needed.flat())) return undefined;
  for (let before: typeof needed | undefined; before !== needed;) {
    before = needed;
    // A few programs are always within some of the eighths.
    const ranges = [...cuts(needed.length, Math.max(needed.length >> 3, 1))].filter(
      ([, count]) => count < needed.length,
    );
    const range = ranges.find(([start, count]) => passes(needed.toSpliced(start, count).flat()));
    if (range) needed = needed.toSpliced(...range);
  }
  return needed.length <= MAX_JOINED ? needed.flat() : undefined;
}
