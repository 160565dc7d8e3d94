// Leads a probe: hands out work, and takes in the results in the order in which the work was given.
// An assignment knows the results of all but the last few before it, however many workers there
// are and however fast each is, so the same seed always gives the same report.
import { Agenda } from "./agenda.ts";
import type { Knowledge, Lesson } from "./knowledge/knowledge.ts";
import type { Program } from "./program/nodes.ts";
import { type Assignment, type Confirmed, Harvest, type Work } from "./work.ts";

/** How many assignments are out at once, and so how many workers can be kept busy. */
export const WINDOW = 8;
const RUNS_PER_ASSIGNMENT = 20_000;
const ITEMS_PER_ASSIGNMENT = { open: 4, try: 1, study: 4, wander: 1, force: 8, reduce: 1 };
const PROGRAMS_PER_ITEM = 50;
const MAX_LOST = 8;
const TRIES_TO_CONFIRM = 4;
/** With forced failures and a time limit, the search has this much of the time. */
const SHARE_FOR_SEARCH = 0.75;

/** In fuel, by the size of the code: how long nothing new has to be reached, and the most for all. */
const patienceFor = (counters: number) => 30e6 + 30_000 * counters;
const budgetFor = (counters: number) => Math.min(100e6 + 120_000 * counters, 2e9);

export interface Limits {
  seed: number;
  runs?: number;
  /** In seconds. */
  time?: number;
  faults?: boolean;
  stop?: AbortSignal;
}

/** Has an assignment done. `lessons` are all up to then, and it is cut short once `isWanted` says no. */
export type Perform = (
  assignment: Omit<Assignment, "lessons">,
  lessons: { all: readonly Lesson[]; count: number },
  isWanted?: () => boolean,
) => Promise<Harvest>;

interface Out {
  work: Work[];
  runs: number;
  harvest: Promise<Harvest>;
}

export class Campaign {
  readonly confirmed: Confirmed[] = [];
  /** The keys of the findings that no script has given again. */
  readonly unconfirmed = new Map<string, number>();
  /** Those of the programs that it began with which have run. */
  readonly tried = new Set<Program>();
  readonly total = new Harvest();
  ended: "exhausted" | "runs" | "time" | "stopped" | undefined;
  isForcing = false;
  readonly #lessons: Lesson[] = [];
  readonly #agenda: Agenda;
  readonly #out: Out[] = [];
  readonly #start = performance.now();
  #assignments = 0;
  #costAtNews = 0;

  constructor(
    readonly knowledge: Knowledge,
    private readonly limits: Limits,
    private readonly perform: Perform,
    private readonly onStep: () => void,
  ) {
    this.#agenda = new Agenda(knowledge, (target) => this.#learn({ kind: "helper", target }));
  }

  #learn(lesson: Lesson): boolean {
    const isNews = this.knowledge.learn(lesson);
    if (isNews) this.#lessons.push(lesson);
    return isNews;
  }

  #try(given: readonly Program[]): void {
    const programs = given.filter((program) => this.knowledge.allows(program));
    for (let at = 0; at < programs.length; at += PROGRAMS_PER_ITEM)
      this.#agenda.major.push({
        kind: "try",
        programs: programs.slice(at, at + PROGRAMS_PER_ITEM),
      });
  }

  /** Why the outside wants no more of the work that is under way, if it does. */
  #interruption(): "time" | "stopped" | undefined {
    const { time = Infinity, faults, stop } = this.limits;
    const share = faults && !this.isForcing ? SHARE_FOR_SEARCH : 1;
    if (stop?.aborted) return "stopped";
    return performance.now() - this.#start > time * share * 1000 ? "time" : undefined;
  }

  #isExhausted(): boolean {
    const { runs, time } = this.limits;
    if (this.knowledge.selected.size === 0) return this.#agenda.isEmpty && this.#out.length === 0;
    if (this.total.lost >= MAX_LOST) return true;
    if (runs !== undefined || time !== undefined) return false;
    const { cost } = this.total;
    const size = this.knowledge.hits.length;
    const isStale = cost - this.#costAtNews > patienceFor(size);
    return cost > budgetFor(size) || (isStale && this.#agenda.isEmpty);
  }

  #take(queue: Work[]): Work[] {
    const { kind } = queue[0]!;
    const count = Math.min(ITEMS_PER_ASSIGNMENT[kind], Math.ceil(queue.length / WINDOW));
    const other = queue.findIndex((item, index) => index >= count || item.kind !== kind);
    return queue.splice(0, other < 0 ? count : other);
  }

  #nextSearch(): Work[] | undefined {
    const agenda = this.#agenda;
    const isWandering = this.#out.every(({ work }) => /^(?:wander|reduce)$/.test(work[0]!.kind));
    if (agenda.isEmpty && isWandering) agenda.openTheRest();
    this.ended ??=
      this.total.runs >= (this.limits.runs ?? Infinity)
        ? "runs"
        : this.#isExhausted()
          ? "exhausted"
          : undefined;
    if (this.ended || this.#runsLeft() <= 0) return undefined;
    // A long agenda is not to starve what only chance finds.
    const isChancesTurn = this.#assignments % 16 === 15 && this.#assignments > 100;
    const queue = [agenda.major, agenda.minor].find(({ length }) => length > 0);
    if (queue && !isChancesTurn) return this.#take(queue);
    // Until the work that is out has come back, wandering would mostly find the same.
    const isDue = isWandering || isChancesTurn || this.#out.length < 2;
    return isDue && this.knowledge.selected.size > 0 ? [{ kind: "wander" }] : undefined;
  }

  #runsLeft(): number {
    return (
      (this.limits.runs ?? Infinity) -
      this.#out.reduce((sum, { runs }) => sum + runs, this.total.runs)
    );
  }

  #give(work: Work[]): void {
    const { kind } = work[0]!;
    const share = this.limits.runs === undefined ? Infinity : Math.ceil(this.limits.runs / WINDOW);
    const runs =
      kind === "reduce" || kind === "force"
        ? 0
        : Math.min(RUNS_PER_ASSIGNMENT, share, this.#runsLeft());
    const assignment = { work, runs, seeds: [this.limits.seed, this.#assignments++] };
    const lessons = { all: this.#lessons, count: this.#lessons.length };
    const harvest = this.perform(
      assignment,
      lessons,
      kind === "reduce" ? undefined : () => !this.#interruption(),
    );
    // A failure is met when its turn comes.
    harvest.catch(() => {});
    this.#out.push({ work, runs, harvest });
  }

  #merge(work: Work[], harvest: Harvest): void {
    const { total } = this;
    const agenda = this.#agenda;
    for (const field of ["runs", "calls", "cost", "lost"] as const) total[field] += harvest[field];
    total.cutShort.push(...harvest.cutShort.filter((target) => !total.cutShort.includes(target)));
    total.forced.attempts += harvest.forced.attempts;
    for (const field of ["reached", "failed"] as const)
      total.forced[field].push(...harvest.forced[field]);
    total.forced.planned.push(...harvest.forced.planned);
    for (const lesson of harvest.lessons) {
      if (!this.#learn(lesson)) continue;
      if (lesson.kind === "hits") this.#costAtNews = total.cost;
      if (lesson.kind === "entry")
        (lesson.entry.isMajor ? agenda.major : agenda.minor).push({
          kind: "study",
          entry: lesson.entry,
        });
    }
    for (const candidate of harvest.candidates) {
      if (this.#learn({ kind: "wanted", key: candidate.key, isWanted: false }))
        agenda.reductions.push({ kind: "reduce", candidate });
    }
    for (const [key, verdict] of harvest.verdicts) {
      const tries = (this.unconfirmed.get(key) ?? 0) + 1;
      this.unconfirmed.delete(key);
      if (verdict === "unconfirmed") {
        this.unconfirmed.set(key, tries);
        if (tries < TRIES_TO_CONFIRM) this.#learn({ kind: "wanted", key, isWanted: true });
      } else if (verdict !== "unwanted") {
        this.confirmed.push(verdict);
        this.#costAtNews = total.cost;
      }
    }
    // An assignment that was cut short or lost has tried fewer.
    const given = work.flatMap((item) => (item.kind === "try" ? item.programs : []));
    for (const program of given.slice(0, harvest.runs)) this.tried.add(program);
    agenda.noteDone(work);
    agenda.openWhatIsReady();
  }

  /** Until `next` has no more, and all that it led to has been reduced. */
  async #work(next: () => Work[] | undefined): Promise<void> {
    const { reductions } = this.#agenda;
    for (;;) {
      const interruption = this.#interruption();
      if (interruption)
        this.ended =
          interruption === "stopped" || this.isForcing
            ? interruption
            : (this.ended ?? interruption);
      while (this.#out.length < WINDOW) {
        const work =
          reductions.length > 0 ? this.#take(reductions) : interruption ? undefined : next();
        if (!work) break;
        this.#give(work);
      }
      const [first] = this.#out;
      if (!first) return;
      const harvest = await first.harvest;
      this.#out.shift();
      this.#merge(first.work, harvest);
      this.onStep();
    }
  }

  /** `known` is what there is before any program has run. */
  async run(known: {
    hits: number[];
    findings: readonly string[];
    programs: readonly Program[];
  }): Promise<void> {
    this.#learn({ kind: "hits", counters: known.hits });
    for (const key of known.findings) this.#learn({ kind: "wanted", key, isWanted: false });
    this.#try(known.programs);
    this.#agenda.openWhatIsReady();
    await this.#work(() => this.#nextSearch());
    this.ended ??= "exhausted";
    if (!this.limits.faults) return;
    this.isForcing = true;
    // Only now, so that a finding that needs no failure is shown without one.
    const queue = this.knowledge.entries
      .toSorted((a, b) => Number(b.isMajor) - Number(a.isMajor))
      .map((entry): Work => ({ kind: "force", entry }));
    await this.#work(() => (queue.length > 0 ? this.#take(queue) : undefined));
  }
}
