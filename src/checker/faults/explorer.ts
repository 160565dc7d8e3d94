import { GuestStop } from "../../runtime/errors.ts";
import { FAULTS } from "../abi/layouts.ts";
import type { Checker } from "../checker.ts";
import { findingKey } from "../findings/findings.ts";
import { readField } from "../support/bindings.ts";
import type { OutsideWorld } from "../support/outside-world.ts";
import type { Attempted, Caller } from "./causes.ts";
import {
  describeFault,
  functionKey,
  type PlannedFault,
  setFaultMode,
  siteKey,
  withFault,
} from "./plan.ts";

// Counted in polls and not in seconds, so that a busy machine gives the same report.
const SPARE_POLLS = { c: 500, python: 100_000 };

const MAX_FAILURES_IN_A_ROW = 100_000;
const HANGS = "the call does not return after the failure";

/** How often a plain run polled; an attempt that takes much longer than that hangs. */
export type Polls = typeof SPARE_POLLS;

/** A failure after which destroying the object went wrong. Only a real run can say if it would. */
export interface Hint {
  fault: PlannedFault;
  persistent: boolean;
  key: string;
}

export const rankOf = (fault: PlannedFault, persistent: boolean): number =>
  fault.index + (persistent ? 2 ** 30 : 0);

export function countPolls(checker: Checker, onPoll?: (polls: Polls) => void): Polls {
  const { interpreter } = checker.guest;
  const polls = { c: 0, python: 0 };
  checker.listeners.poll = () => (polls.c++, onPoll?.(polls));
  interpreter.machine.hooks.poll = () => (polls.python++, onPoll?.(polls), interpreter.poll());
  interpreter.machine.enablePolling();
  return polls;
}

/** While the program runs again, stops at each planned entry and retries it with each of its failures. */
export class Explorer {
  readonly found: Attempted[] = [];
  readonly hints: Hint[] = [];
  readonly inLibraries = new Set<string>();
  readonly reached = new Set<string>();
  readonly failed = new Set<string>();
  attempts = 0;
  /** How many of the planned failures have been forced. */
  forced = 0;
  readonly #waiting = new Map<string, PlannedFault[]>();
  readonly #entries = new Set<number>();
  readonly #polls: Polls;
  #attempting = false;

  constructor(
    private readonly checker: Checker,
    private readonly world: OutsideWorld,
    plan: readonly PlannedFault[],
    /** The findings of a plain run, and the leaks that it only suspected. */
    private readonly known: ReadonlySet<string>,
    plainPolls: Polls,
    private readonly onAttempt: (forced: number) => void,
    private readonly beforeRewind: () => void,
  ) {
    const { guest, listeners } = checker;
    for (const fault of plan) {
      const key = `${fault.entered} ${fault.entry}`;
      this.#waiting.set(key, [...(this.#waiting.get(key) ?? []), fault]);
      this.#entries.add(fault.entry);
    }
    this.#polls = countPolls(checker, ({ c, python }) => {
      const hangs =
        c > 2 * plainPolls.c + SPARE_POLLS.c || python > 2 * plainPolls.python + SPARE_POLLS.python;
      if (this.#attempting && hangs) throw new GuestStop("timeout", HANGS);
    });
    listeners.reached = ({ site }) => void this.reached.add(siteKey(guest.sites.at(site)!));
    listeners.explore = ({ entered, entry }) => {
      if (this.#attempting || !this.#entries.has(entry)) return;
      const key = `${functionKey(guest.sites.at(entered)!)} ${entry}`;
      const faults = this.#waiting.get(key);
      if (faults) this.#exploreEntry(key, faults);
    };
    setFaultMode(checker, "exploring");
  }

  #exploreEntry(key: string, faults: PlannedFault[]): void {
    const { checker } = this;
    const plain = checker.collector;
    const checkpoint = checker.guest.interpreter.checkpoint();
    const restoreWorld = this.world.save();
    const rewind = () => (this.beforeRewind(), checkpoint.restore(), restoreWorld());
    this.#attempting = true;
    const unforced = faults.filter((fault) => {
      const laterCalls = this.#attempt(fault, false);
      rewind();
      if (laterCalls) {
        this.#attempt(fault, true);
        rewind();
      }
      if (laterCalls !== undefined) this.onAttempt(++this.forced);
      return laterCalls === undefined;
    });
    this.#attempting = false;
    checkpoint.release();
    checker.collector = plain;
    // A file that is linked into two modules has each of its functions twice.
    if (unforced.length > 0) this.#waiting.set(key, unforced);
    else this.#waiting.delete(key);
    if (this.#waiting.size === 0) throw new GuestStop("exit", "every failure has been tried");
  }

  /** Returns how many fallible calls followed the failure; nothing if it was not the planned call. */
  #attempt(fault: PlannedFault, persistent: boolean): number | undefined {
    const { checker } = this;
    const { runtime, memory, sites, interpreter } = checker.guest;
    const failedSites = new Set<number>();
    let failures = 0;
    let stack: Caller[] | undefined;
    const survives = (work: () => void) => {
      try {
        work();
        runtime.findLeaks({ completed: true });
        return true;
      } catch (thrown) {
        if (interpreter.isOutOfTime) throw thrown;
        interpreter.describeCrash(thrown);
        return false;
      }
    };
    const news = () =>
      [...checker.renewCollector().distinct().values()].filter(
        (finding) => !this.known.has(findingKey(finding)),
      );

    checker.listeners.failed = ({ site }) => {
      failedSites.add(site);
      if (!persistent)
        stack = checker.guest.cStack().map(({ location, callee }) => ({ location, callee }));
      if (++failures > MAX_FAILURES_IN_A_ROW) throw new GuestStop("timeout", HANGS);
    };
    checker.renewCollector();
    Object.assign(this.#polls, { c: 0, python: 0 });
    const state = runtime.faults();
    runtime.arm({ call: fault.call, persistent });
    const returned = survives(runtime.attempt);
    const failedKeys = [...failedSites].flatMap((site) => sites.at(site) ?? []).map(siteKey);
    if (failedKeys[0] !== fault.site) return undefined;

    this.attempts++;
    for (const site of failedKeys) this.failed.add(site);
    for (const key of checker.collector.inLibraries) this.inLibraries.add(key);
    const findings = news();
    const rank = rankOf(fault, persistent);
    this.found.push(
      ...findings.map((finding) => ({
        finding: withFault(finding, describeFault(fault, persistent)),
        rank,
        stack,
      })),
    );
    if (!returned) return 0;
    const laterCalls = readField(memory, FAULTS, state, "laterCalls");
    if (findings.length === 0) {
      survives(runtime.tearDown);
      this.hints.push(
        ...news().map((finding) => ({ fault, persistent, key: findingKey(finding) })),
      );
    }
    return laterCalls;
  }
}
