// An interpreter in which programs run one after the other, and which rewinds to just after the
// extensions were imported.
import { type ApiTable, loadApiTable } from "../../checker/abi/api-table.ts";
import type { Checker, Listeners } from "../../checker/checker.ts";
import { CRASH_REASONS } from "../../checker/collect/crashes.ts";
import type { Finding, FindingKind } from "../../checker/findings/findings.ts";
import { Counters } from "../../checker/reach/counters.ts";
import type { OutsideWorld } from "../../checker/support/outside-world.ts";
import { causeOf } from "../../runtime/crash.ts";
import { GuestStop } from "../../runtime/errors.ts";
import type { Pointer } from "../../runtime/host/objects.ts";
import type { Checkpoint } from "../../runtime/machine/checkpoint.ts";
import type { Feature } from "../knowledge/knowledge.ts";
import type { Program } from "../program/nodes.ts";
import { someNode } from "../program/tree.ts";
import { EntryPoints } from "../seeds/entry-points.ts";
import { Recorder } from "../seeds/recorder.ts";
import { Executor } from "./executor.ts";
import { type GuestSources, readGuestSources } from "./guest-modules.ts";
import type { Heard } from "./heard.ts";
import { Installation } from "./installation.ts";
import { Listener } from "./listener.ts";

/** In fuel: what the host's own steps cost, and what work that burns none is charged. */
const COST = {
  run: 200,
  statement: 100,
  loop: 10_000,
  rewind: 25_000,
  leaks: 15_000,
  poll: 40,
  clock: 20,
  listening: 4,
};
const FUEL_TO_DESCRIBE = 200_000;
const FUEL_TO_IMPORT = 200_000_000;
const FUEL_TO_SHUT_DOWN = 5_000_000;
const CLOCK_START = 1.7e12;

/** After any other error, the interpreter's memory may no longer be what Python's would. */
const HARMLESS: FindingKind[] = [
  "reference-leak",
  "memory-leak",
  "resource-leak",
  "exception-state",
  "signature-mismatch",
];
export const isDamaging = ({ kind, severity }: Finding) =>
  severity === "error" && !HARMLESS.includes(kind);

export interface Outcome {
  features: Feature[];
  /** For each statement, how many of the features it and those before it have reached. */
  ends: number[];
  /** Those that are new since the last rewind, up to the first that does damage. */
  findings: Finding[];
  /** "exhausted" is also for a program that exits, or that runs out of memory. */
  ending: "finished" | "damage" | "exhausted";
  /** The fuel that it burnt, and how many blocks of the extension's ran. */
  cost: number;
  blocks: number;
  /** How many of the extension's calls were under way when it was exhausted. */
  depth: number;
}

export class Sandbox {
  readonly installed: Installation;
  /** The programs that have run since the last rewind. */
  history: Program[] = [];
  /** Only a rewind may follow. */
  isSpent = false;
  /** All the work done so far, in fuel. */
  cost = 0;
  /** The field whose NULL, if any, led to the last damage. */
  nullField = 0;
  readonly #executor: Executor;
  readonly #entryPoints: EntryPoints;
  readonly #bodyCallback: Pointer;
  #checkpoint: Checkpoint;
  readonly #restoreWorld: () => void;
  #body: () => void = () => {};
  #told = new Set<string>();
  #hasNews = false;
  #clock = CLOCK_START;
  /** What is left for Python's loops and for waiting, which burn no fuel in the guest. */
  #patience = Infinity;

  static async start(checker: Checker, world: OutsideWorld, names: string[]): Promise<Sandbox> {
    const [sources, table] = await Promise.all([readGuestSources(), loadApiTable()]);
    return checker.guest.interpreter.guard(
      () => new Sandbox(checker, table, world, sources, names),
    );
  }

  private constructor(
    readonly checker: Checker,
    private readonly table: ApiTable,
    world: OutsideWorld,
    sources: GuestSources,
    names: string[],
  ) {
    const { guest } = checker;
    const { interpreter } = guest;
    const { machine, objects, callbacks } = interpreter;
    machine.hooks.poll = () => (this.#wait(COST.poll), interpreter.poll());
    machine.hooks.clock = () => (this.#wait(COST.clock), ++this.#clock);
    // A loop in a library's header has no counters.
    checker.listeners.poll = () => this.#wait(COST.loop);
    machine.enablePolling();
    this.installed = new Installation(
      guest,
      new Counters(interpreter.setup.extensions),
      sources,
      names,
    );
    const { modules, features, surface } = this.installed;
    this.#entryPoints = new EntryPoints(guest, modules, surface);
    this.#executor = new Executor(interpreter, modules);
    for (const { reference } of [...surface.functions, ...surface.types])
      this.#executor.names.get(reference!);
    this.#executor.keepCaches();
    this.#bodyCallback = callbacks.create(() => (this.#body(), objects.none));
    modules.run("settle");
    features.drain([]);
    checker.listeners.found = (finding) => {
      this.#hasNews = true;
      if (isDamaging(finding) && !this.isSpent) this.#noteDamage();
    };
    this.#checkpoint = interpreter.checkpoint();
    this.#restoreWorld = world.save();
    this.#forget();
  }

  get calls(): number {
    return this.#executor.calls;
  }

  get hasRaised(): boolean {
    return this.#executor.hasRaised;
  }

  #noteDamage(): void {
    this.isSpent = true;
    this.nullField = this.installed.features.nullField;
  }

  #wait(cost: number): void {
    this.cost += cost;
    if ((this.#patience -= cost) < 0) throw new GuestStop("limit", "the run has waited too long");
  }

  #forget(): void {
    this.checker.guest.interpreter.objects.forgetCalls();
    this.checker.renewCollector();
    this.#executor.forget();
    this.#told = new Set();
    this.#clock = CLOCK_START;
    this.history = [];
    this.isSpent = this.#hasNews = false;
  }

  rewind(): void {
    this.#checkpoint.restore();
    this.#restoreWorld();
    this.#forget();
    this.cost += COST.rewind;
  }

  /** The modules that programs have imported since the last rewind, with spaces between them. */
  importedSince(): string {
    let names = "";
    if (!this.isSpent)
      this.#guarded(
        FUEL_TO_SHUT_DOWN,
        () => (names = this.installed.modules.text("imported_since")),
      );
    return names;
  }

  /** Makes these part of the checkpoint, since importing costs as much as thousands of runs. */
  preload(names: string): void {
    const { interpreter } = this.checker.guest;
    const { objects } = interpreter;
    this.rewind();
    const { ending } = this.#guarded(FUEL_TO_IMPORT, () =>
      objects.consume(objects.newText(names), (text) =>
        this.installed.modules.run("preload", text),
      ),
    );
    if (ending === "finished") {
      this.#checkpoint.release();
      this.#checkpoint = interpreter.checkpoint();
    }
    this.rewind();
  }

  /** Rewinds, unless nothing has run yet. */
  clean(): void {
    if (this.isSpent || this.history.length > 0) this.rewind();
  }

  #takeFindings(): Finding[] {
    const taken: Finding[] = [];
    const { findings } = this.checker.collector;
    // Not every finding is announced.
    if (!this.#hasNews && findings.size <= this.#told.size) return taken;
    this.#hasNews = false;
    for (const [key, finding] of findings) {
      if (this.#told.has(key + finding.severity)) continue;
      this.#told.add(key + finding.severity);
      taken.push(finding);
      if (isDamaging(finding)) break;
    }
    return taken;
  }

  /** Runs guest code within a limit, and accounts for whatever comes out of it. */
  #guarded(fuel: number, work: (outcome: Outcome) => void): Outcome {
    const { interpreter, runtime } = this.checker.guest;
    const outcome: Outcome = {
      features: [],
      ends: [],
      findings: [],
      ending: "finished",
      cost: fuel,
      blocks: 0,
      depth: 0,
    };
    let isExhausted = false;
    let isDamaged = false;
    this.#patience = fuel;
    runtime.setFuel({ fuel });
    try {
      work(outcome);
      isDamaged = this.isSpent;
      outcome.cost -= runtime.setFuel({ fuel: 0 });
    } catch (thrown) {
      const reason = causeOf(interpreter.machine, thrown)?.reason;
      this.#patience = Infinity;
      outcome.cost -= runtime.setFuel({ fuel: 0 });
      outcome.depth = runtime.callDepth();
      isExhausted = !this.isSpent && (!reason || !CRASH_REASONS.includes(reason));
      isDamaged = !isExhausted;
      if (!this.isSpent && isDamaged) {
        this.#noteDamage();
        interpreter.describeCrash(thrown);
        this.#hasNews = true;
      }
      this.isSpent = true;
    }
    this.#patience = Infinity;
    outcome.blocks += this.installed.features.drain(outcome.features);
    outcome.findings = this.#takeFindings();
    outcome.ending = isDamaged ? "damage" : isExhausted ? "exhausted" : "finished";
    this.cost += outcome.cost + COST.run;
    return outcome;
  }

  run(program: Program, fuel: number): Outcome {
    if (this.isSpent) this.rewind();
    const { modules, features } = this.installed;
    const uses = (reference: string) =>
      program.some((each) => someNode(each, ({ text }) => text === reference));
    this.history.push(program);
    this.cost += COST.statement * program.length;
    let hasRaised = false;
    const outcome = this.#guarded(fuel, (outcome) => {
      const goesOn = () => {
        hasRaised ||= this.hasRaised;
        outcome.blocks += features.drain(outcome.features);
        outcome.ends.push(outcome.features.length);
        return !this.isSpent;
      };
      this.#body = () => {
        if (!this.#executor.run(program, goesOn)) throw new GuestStop("exit", "damage was done");
        this.#body = () => this.#executor.dropVariables();
      };
      modules.run("run_and_collect", this.#bodyCallback);
    });
    // Putting an error of one's own in the place of any other is common, and the program still stops.
    if (outcome.findings.length > 0 && hasRaised && uses("KeyboardInterrupt"))
      outcome.findings = outcome.findings.filter(
        ({ kind, severity }) => kind !== "exception-state" || severity === "error",
      );
    // The next program must not find the filter changed.
    if (uses("warnings:simplefilter")) this.#guarded(fuel, () => modules.run("ignore_warnings"));
    return outcome;
  }

  #runWith(listeners: Listeners, program: Program, fuel: number): Outcome {
    const { checker } = this;
    const usual = checker.listeners;
    checker.listeners = { ...usual, ...listeners };
    checker.guest.listen(false, true);
    const outcome = this.run(program, fuel + FUEL_TO_DESCRIBE);
    checker.guest.listen(false, false);
    checker.listeners = usual;
    this.cost += COST.listening * Math.min(outcome.cost, fuel);
    return outcome;
  }

  /** Runs a program slowly, and tells all about it. */
  listen(program: Program, fuel: number): Outcome & { heard: Heard } {
    if (this.isSpent) this.rewind();
    const { features } = this.installed;
    const listener = new Listener(this.installed, this.table, () => this.isSpent);
    [this.#executor.observer, features.listening] = [listener, true];
    const outcome = this.#runWith(listener.listeners, program, fuel);
    [this.#executor.observer, features.listening] = [undefined, false];
    return { ...outcome, heard: listener.heard };
  }

  /** The calls of the extension that a program comes to, by way of its package's Python code. */
  record(program: Program, fuel: number): Program[] {
    if (this.isSpent) this.rewind();
    const recorder = new Recorder(this.installed, this.#entryPoints.copy());
    this.#runWith(recorder.listeners, program, fuel);
    return recorder.programs;
  }

  /** Looks for what the programs since the last rewind have leaked, once the modules have died. */
  finish(): Outcome {
    const { interpreter, runtime } = this.checker.guest;
    const outcome = this.#guarded(FUEL_TO_SHUT_DOWN, () => {
      this.checker.shuttingDown(true);
      this.#executor.releaseNames();
      interpreter.objects.askHost("shut_down");
      this.checker.shuttingDown(false);
      runtime.findLeaks({ completed: true });
    });
    this.isSpent = true;
    this.cost += COST.leaks;
    return outcome;
  }
}
