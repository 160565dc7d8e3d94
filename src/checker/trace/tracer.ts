import type { ApiTable } from "../abi/api-table.ts";
import { anyValue } from "../abi/types.ts";
import type { Checker } from "../checker.ts";
import { faultName } from "../faults/plan.ts";
import type { Host } from "../support/bindings.ts";
import type { Site } from "../support/sites.ts";
import type { Trace, TracedCall, TraceTotal } from "./types.ts";
import { describeValue, isLiveObject } from "./values.ts";

// A call's arguments and result lie this close together on the stack; a deeper call's are further.
const FRAME_REACH = 64;
const COUNTING_MACRO = /^Py_X?(?:INCREF|DECREF|NewRef)$/;
const CALIBRATION_BATCHES = 20;
const READINGS_PER_BATCH = 5000;

export interface TraceSettings {
  /** Lists only these functions, with the calls in them. */
  functions?: readonly string[];
  limit: number;
}

type Told<Name extends keyof Host> = Parameters<Host[Name]>[0];

interface OpenCall {
  args: number;
  shape: string;
  total: TraceTotal | undefined;
  listed: TracedCall | undefined;
  counts: [argument: number, object: number, count: number][];
  start: number;
  timeInside: number;
  /** An entry into library code, which is named after the first function of the user's that it reaches. */
  isUnnamed: boolean;
}

/**
 * Most calls are shorter than a step of the clock, so one reading of one is 0 or a whole step. Steps
 * fall on calls in proportion to their length, though, so the sums come out right.
 */
class Stopwatch {
  #excluded = 0;
  #pausedAt = 0;
  readonly #readingCost: number;

  constructor() {
    // The quickest batch is the one that nothing interrupted.
    const batches = Array.from({ length: CALIBRATION_BATCHES }, () => {
      const start = performance.now();
      for (let i = 0; i < READINGS_PER_BATCH; i++) performance.now();
      return performance.now() - start;
    });
    this.#readingCost = Math.min(...batches) / READINGS_PER_BATCH;
    this.#excluded = performance.now();
  }

  /** The program's own time so far, in microseconds. */
  pause(): number {
    this.#pausedAt = performance.now();
    return (this.#pausedAt - this.#excluded) * 1000;
  }

  resume(): void {
    this.#excluded += performance.now() - this.#pausedAt + this.#readingCost;
  }
}

export class Tracer {
  readonly #calls: TracedCall[] = [];
  readonly #totals = new Map<Site | undefined, Map<string, TraceTotal>>();
  readonly #open: OpenCall[] = [];
  readonly #stopwatch = new Stopwatch();
  #omitted = 0;
  #depth = 0;

  constructor(
    private readonly checker: Checker,
    private readonly table: ApiTable,
    private readonly settings: TraceSettings,
  ) {
    const { listeners, guest } = checker;
    const untimed =
      <A>(handle: (now: number, args: A) => void) =>
      (args: A) => {
        handle(this.#stopwatch.pause(), args);
        this.#stopwatch.resume();
      };
    listeners.callBegan = untimed(this.#began);
    listeners.callEnded = untimed(this.#ended);
    listeners.step = untimed(this.#counted);
    guest.listen(true, true);
  }

  /** Counts a call, and lists it if there is room. Neither, if the filter leaves it out. */
  #record(kind: TracedCall["kind"], name: string, site: Site | undefined, now: number) {
    if (site?.author === "library") return {};
    if (site && kind === "call") this.#nameEntryAfter(site);
    const { functions, limit } = this.settings;
    const isWanted =
      !functions ||
      this.#depth > 0 ||
      functions.includes(name) ||
      functions.includes(site?.location.function ?? "");
    if (!isWanted) return {};
    const atSite = this.#totals.get(site) ?? new Map<string, TraceTotal>();
    const total = atSite.get(name) ?? {
      kind,
      name,
      location: site?.location,
      calls: 0,
      time: 0,
      ownTime: 0,
    };
    this.#totals.set(site, atSite.set(name, total));
    total.calls++;
    if (this.#calls.length >= limit) return (this.#omitted++, { total });
    const listed: TracedCall = {
      kind,
      name,
      depth: this.#depth,
      location: site?.location,
      args: [],
      changes: [],
      start: now,
      duration: 0,
    };
    this.#calls.push(listed);
    return { total, listed };
  }

  #nameEntryAfter(site: Site): void {
    const entry = this.#open.at(-1);
    if (!entry?.isUnnamed) return;
    entry.isUnnamed = false;
    Object.assign(entry, this.#record("entry", site.location.function!, site, entry.start));
    if (entry.total) this.#depth++;
  }

  readonly #began = (
    now: number,
    { site: siteAddress, name: nameAddress, shape: shapeAddress, args }: Told<"callBegan">,
  ) => {
    const { guest } = this.checker;
    const site = guest.sites.at(siteAddress);
    const symbol = nameAddress ? guest.constant(nameAddress) : undefined;
    const name =
      symbol === undefined
        ? site!.location.function!
        : site
          ? faultName(symbol || "a slot", site)
          : symbol;
    const { total, listed } = this.#record(
      symbol === undefined ? "entry" : "call",
      name,
      site,
      now,
    );
    const call: OpenCall = {
      args,
      shape: guest.constant(shapeAddress),
      total,
      listed,
      counts: [],
      start: now,
      timeInside: 0,
      isUnnamed: symbol === undefined && site!.author === "library",
    };
    this.#open.push(call);
    if (total) this.#depth++;
    if (!listed) return;
    const parameters = this.table.get(symbol ?? "")?.parameters ?? [];
    for (const [index, letter] of [...call.shape.slice(1)].entries()) {
      const at = args + index * anyValue.size;
      listed.args.push(describeValue(guest, at, letter, parameters[index]));
      const object = letter === "p" ? guest.memory.word(at) : 0;
      const count = isLiveObject(guest, object) ? guest.count(object) : null;
      if (count !== null) call.counts.push([index, object, count]);
    }
  };

  readonly #ended = (now: number, { result }: Told<"callEnded">) => {
    const { guest } = this.checker;
    // An exception or a longjmp may have ended calls without a word.
    while (this.#open.length > 1 && this.#open.at(-1)!.args < result - FRAME_REACH)
      this.#close(now);
    const { listed, shape, counts } = this.#close(now);
    if (!listed) return;
    if (shape[0] !== "v") listed.result = describeValue(guest, result, shape[0]!);
    for (const [argument, object, before] of counts) {
      const after = guest.count(object) ?? before;
      if (after !== before) listed.changes.push({ argument, before, after });
    }
  };

  #close(now: number): OpenCall {
    const call = this.#open.pop()!;
    const duration = now - call.start;
    if (call.total) {
      this.#depth--;
      // Recursion would count the same time again.
      if (!this.#open.some(({ total }) => total === call.total)) call.total.time += duration;
      call.total.ownTime += duration - call.timeInside;
    }
    if (call.listed) call.listed.duration = Math.max(duration, 0);
    if (this.#open.length > 0) this.#open.at(-1)!.timeInside += duration;
    return call;
  }

  /** Py_INCREF and its kin are no calls to the runtime, only events. */
  readonly #counted = (now: number, { step, object, site: siteAddress }: Told<"step">) => {
    const { guest } = this.checker;
    const change = step === "acquired" ? 1 : step === "released" ? -1 : 0;
    const site = guest.sites.at(siteAddress);
    if (
      !change ||
      !COUNTING_MACRO.test(site?.callee ?? "") ||
      this.#open.at(-1)?.total?.location === site!.location
    )
      return;
    const { listed } = this.#record("call", site!.callee!, site, now);
    const after = guest.count(object);
    listed?.args.push(guest.preview(object) ?? `<${guest.typeName(object)}>`);
    if (after !== null) listed?.changes.push({ argument: 0, before: after - change, after });
  };

  finish(): Trace {
    for (const now = this.#stopwatch.pause(); this.#open.length > 0;) this.#close(now);
    const sites = [...this.#totals.values()].flatMap((atSite) => [...atSite.values()]);
    const functions = new Map<string, TraceTotal>();
    for (const { kind, name, calls, time, ownTime } of sites) {
      const sum = functions.get(name) ?? { kind, name, calls: 0, time: 0, ownTime: 0 };
      functions.set(name, {
        ...sum,
        calls: sum.calls + calls,
        time: sum.time + time,
        ownTime: sum.ownTime + ownTime,
      });
    }
    const ranked = (totals: TraceTotal[]) =>
      totals
        .map((total) => ({
          ...total,
          time: Math.max(total.time, 0),
          ownTime: Math.max(total.ownTime, 0),
        }))
        .sort((a, b) => b.time - a.time);
    return {
      version: 1,
      calls: this.#calls,
      omitted: this.#omitted,
      functions: ranked([...functions.values()]),
      sites: ranked(sites.filter(({ kind }) => kind === "call")),
    };
  }
}
