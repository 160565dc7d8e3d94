import type { Extension } from "../base/extension.ts";
import { dirname } from "../base/paths.ts";
import { STACK_OVERFLOW } from "../runtime/crash.ts";
import { type Crash, GuestStop } from "../runtime/errors.ts";
import type { Interpreter, Resident } from "../runtime/interpreter.ts";
import { hostSymbol, runtimeSymbol } from "./abi/functions.ts";
import { Miscasts } from "./calls/miscasts.ts";
import { Collector } from "./collect/collector.ts";
import { Crashes, STOPPED_BY_FINDING } from "./collect/crashes.ts";
import { PROBLEMS } from "./collect/problems.ts";
import type { Finding } from "./findings/findings.ts";
import { judgeMember } from "./rules/members.ts";
import { bindRuntime, type Host, hostImports } from "./support/bindings.ts";
import { Guest } from "./support/guest.ts";
import { ALLOCATOR_HOOKS, ALLOCATOR_PATCH } from "./support/patch.ts";
import type { Problem } from "./support/problem.ts";
import { Sites } from "./support/sites.ts";

const RUNTIME_PATH = "/.cextant/checker.so";
const STACK_TO_REPORT = 64 * 1024;

type Told =
  | "step"
  | "callBegan"
  | "callEnded"
  | "fallible"
  | "reached"
  | "failed"
  | "explore"
  | "shouldFail"
  | "compared"
  | "overflowed";

/** What the runtime can tell beyond findings; abi/functions.ts explains each. */
export interface Listeners extends Partial<Pick<Host, Told>> {
  found?(finding: Finding, problem: Problem): void;
  /** Called every so many turns of a loop. */
  poll?(): void;
}

/** The checker's runtime in one interpreter. */
export class Checker implements Resident {
  readonly patch = ALLOCATOR_PATCH;
  listeners: Listeners = {};
  /** The program's file, for a crash that has no stack. */
  script: string | undefined;
  guest!: Guest;
  collector!: Collector;
  readonly #miscasts = new Miscasts(this);
  readonly #crashes = new Crashes(this, this.#miscasts);

  constructor(
    private readonly runtimeBytes: Uint8Array,
    private readonly extensions: readonly Extension[],
    /** Reports what libraries do wrong by themselves, and forces failures in them. */
    readonly showsLibraries = false,
  ) {}

  install(interpreter: Interpreter): void {
    const { machine, workspace } = interpreter;
    const sites = new Sites(this.extensions, workspace, machine.memory);
    // Each call from Python passes through these two, so they go without decoding.
    const guard = (entry: number): number => {
      try {
        runBody();
        return 1;
      } catch (thrown) {
        if (!this.#crashes.survives(thrown, entry)) throw thrown;
        return 0;
      }
    };
    machine.provide({
      ...hostImports(this.#host(interpreter, sites)),
      [hostSymbol("guard")]: guard,
    });
    machine.fs.mkdirTree(dirname(RUNTIME_PATH));
    machine.fs.writeFile(RUNTIME_PATH, this.runtimeBytes);
    const exports = machine.loadLibrary(RUNTIME_PATH, { global: true });
    const runtime = bindRuntime(exports);
    const runBody = exports[runtimeSymbol("runBody")]!;
    runtime.start();
    for (const { name } of ALLOCATOR_HOOKS) {
      const target = machine.exports[`cx_${name}_target`] as WebAssembly.Global;
      target.value = machine.addFunction(exports[`cx_${name}_hook`]!, "");
    }
    machine.provide({
      malloc: exports[runtimeSymbol("foreignMalloc")]!,
      calloc: exports[runtimeSymbol("foreignCalloc")]!,
    });
    runtime.setInterpreterFunctions({ count: machine.table.length });
    this.guest = new Guest(interpreter, runtime, sites);
    this.collector = new Collector(this.guest, this.showsLibraries);
  }

  #host(interpreter: Interpreter, sites: Sites): Host {
    const { machine } = interpreter;
    const on = () => this.listeners;
    const text = (address: number) => this.guest.text(address);
    return {
      report: ({ problem, fields }) => this.#take(PROBLEMS[problem]![1].read(fields, this.guest)),
      stop: ({ reason }) => {
        throw new GuestStop(
          reason ? "limit" : "trap",
          reason ? machine.memory.cString(reason) : STOPPED_BY_FINDING,
        );
      },
      fatalError: ({ message }) => {
        throw new GuestStop("abort", `Py_FatalError was called: ${text(message)}`);
      },
      stackOverflow: () => {
        // Reading the stacks needs some stack of its own.
        machine.stackPointer.value = Math.max(
          machine.stackPointer.value as number,
          machine.api.emscripten_stack_get_end() + STACK_TO_REPORT,
        );
        throw new GuestStop(STACK_OVERFLOW.reason, STACK_OVERFLOW.message);
      },
      poll: () => (on().poll?.(), interpreter.poll()),
      unit: ({ id, sites: start, counters }) => {
        sites.place(id, start, counters, interpreter.loading);
        for (const site of sites.members(id)) {
          const draft = judgeMember(site, site.member!);
          if (draft) this.collector.addDraft(draft);
        }
      },
      unwatched: ({ site, name }) => {
        const { location, author, detour } = sites.at(site) ?? {};
        if ((author || detour) && !this.showsLibraries) return;
        const { file, line } = location ?? {};
        this.collector.unwatched.add(
          text(name) || `the function of another module called at ${file}:${line}`,
        );
      },
      miscastListed: ({ site, row, place, actual, expected }) =>
        this.#miscasts.list({
          site: sites.at(site)!,
          row: text(row),
          place: text(place),
          actual: text(actual),
          expected: text(expected),
        }),
      adapt: ({ site, address, actual, expected }) =>
        this.#miscasts.adapt(sites.at(site), address, text(actual), text(expected)),
      miscastCalled: ({ site }) => this.#miscasts.called(sites.at(site)),
      step: (args) => on().step?.(args),
      callBegan: (args) => on().callBegan?.(args),
      callEnded: (args) => on().callEnded?.(args),
      fallible: (args) => on().fallible?.(args),
      reached: (args) => on().reached?.(args),
      failed: (args) => on().failed?.(args),
      explore: (args) => on().explore?.(args),
      shouldFail: (args) => on().shouldFail?.(args) ?? false,
      compared: (args) => on().compared?.(args),
      overflowed: (args) => on().overflowed?.(args),
    };
  }

  /** Starts a new set of findings, and returns the one before. */
  renewCollector(): Collector {
    const finished = this.collector;
    this.collector = new Collector(this.guest, this.showsLibraries);
    return finished;
  }

  #take(problem: Problem): void {
    const finding = this.collector.take(problem);
    if (finding) this.listeners.found?.(finding, problem);
  }

  /** Reports what is still unaccounted for. Call it when no extension code is running. */
  findLeaks(): void {
    this.guest.interpreter.guard(() => this.guest.runtime.findLeaks({ completed: true }));
  }

  shuttingDown(isUnderWay: boolean): void {
    this.guest.runtime.shuttingDown({ isUnderWay });
  }

  /** The modules that ran without being watched. */
  unwatchedModules(): string[] {
    const { interpreter, sites } = this.guest;
    return [...interpreter.loaded].filter((name) => !sites.isWatched(name));
  }

  /** From now on, a crash of the extension's own code ends only the call from Python that it is in. */
  surviveCrashes(): void {
    this.guest.runtime.surviveCrashes();
  }

  explain(crash: Crash): Crash {
    const explained = this.#crashes.record(
      crash,
      this.guest.runtime.wasDamaged({ inThisCall: false }),
    );
    try {
      // Only where the guest was stopped in good order can its memory be trusted.
      if (crash.message === STOPPED_BY_FINDING || crash.reason === "timeout")
        this.guest.runtime.findLeaks({ completed: false });
    } catch {
      // It was not in such good order; what has been found stands.
    }
    return explained;
  }
}
