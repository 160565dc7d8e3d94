import type { Extension } from "../base/extension.ts";
import { BAD_INDIRECT_CALL, STACK_OVERFLOW } from "../runtime/crash.ts";
import { type Crash, GuestStop } from "../runtime/errors.ts";
import type { Interpreter, Resident } from "../runtime/interpreter.ts";
import { Miscasts } from "./calls/miscasts.ts";
import { Collector } from "./collect/collector.ts";
import { PROBLEMS } from "./collect/problems.ts";
import { type Finding, startOfProgram } from "./findings/findings.ts";
import { bindRuntime, type Host, hostImports } from "./support/bindings.ts";
import { Guest } from "./support/guest.ts";
import { ALLOCATOR_HOOKS, ALLOCATOR_PATCH } from "./support/patch.ts";
import type { Problem } from "./support/problem.ts";
import { type Site, Sites } from "./support/sites.ts";

const RUNTIME_PATH = "/.cextant/checker.so";
const STACK_TO_REPORT = 64 * 1024;
const STOPPED_BY_FINDING = "the checker stopped the run at an error that would have crashed it";

type Told =
  "step" | "callBegan" | "callEnded" | "fallible" | "reached" | "failed" | "explore" | "shouldFail";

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

  constructor(
    private readonly runtimeBytes: Uint8Array,
    private readonly extensions: readonly Extension[],
  ) {}

  install(interpreter: Interpreter): void {
    const { machine, workspace } = interpreter;
    const sites = new Sites(this.extensions, workspace);
    machine.provide(hostImports(this.#host(interpreter, sites)));
    machine.fs.writeFile(RUNTIME_PATH, this.runtimeBytes);
    const exports = machine.loadLibrary(RUNTIME_PATH, { global: true });
    const runtime = bindRuntime(exports);
    runtime.start();
    for (const { name } of ALLOCATOR_HOOKS) {
      const target = machine.exports[`cx_${name}_target`] as WebAssembly.Global;
      target.value = machine.addFunction(exports[`cx_${name}_hook`]!, "");
    }
    runtime.setInterpreterFunctions({ count: machine.table.length });
    this.guest = new Guest(interpreter, runtime, sites);
    this.collector = new Collector(this.guest);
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
      stackOverflow: () => {
        // Reading the stacks needs some stack of its own.
        machine.stackPointer.value = Math.max(
          machine.stackPointer.value as number,
          machine.api.emscripten_stack_get_end() + STACK_TO_REPORT,
        );
        throw new GuestStop(STACK_OVERFLOW.reason, STACK_OVERFLOW.message);
      },
      poll: () => (on().poll?.(), interpreter.poll()),
      unit: ({ id, sites: start }) => sites.place(id, start, interpreter.loading),
      unwatched: ({ site, name }) => {
        const { file, line } = sites.at(site)?.location ?? {};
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
    };
  }

  /** Starts a new set of findings, and returns the one before. */
  renewCollector(): Collector {
    const finished = this.collector;
    this.collector = new Collector(this.guest);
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

  explain(crash: Crash): Crash {
    const { guest } = this;
    const stack = guest.cStack(crash.reason === "uncaught-exception");
    // Just after a loop's poll, its function is on the stack twice.
    if (
      crash.reason === "timeout" &&
      stack[0]?.framed &&
      stack[0].inFunction === stack[1]?.inFunction
    )
      stack.splice(1, 1);
    const own = stack.map(({ location }) => ({
      function: location.function!,
      file: location.file,
      line: location.line,
    }));
    const unwatched = crash.cStack.filter(({ file }) => file !== undefined);
    const explained = { ...crash, cStack: [...unwatched, ...own] };
    const isCascade =
      guest.runtime.wasDamaged() && crash.reason !== "timeout" && this.collector.findings.size > 0;
    if (
      crash.message !== STOPPED_BY_FINDING &&
      !this.#explainBadCall(crash, stack[0]) &&
      !isCascade
    ) {
      this.collector.addCrash(explained, startOfProgram(this.script));
    }
    try {
      // Only where the guest was stopped in good order can its memory be trusted.
      if (crash.message === STOPPED_BY_FINDING || crash.reason === "timeout")
        guest.runtime.findLeaks({ completed: false });
    } catch {
      // It was not in such good order; what has been found stands.
    }
    return explained;
  }

  /** WebAssembly traps at a call of the wrong type, which is a finding of a kind of its own. */
  #explainBadCall({ message, cStack }: Crash, caller: Site | undefined): boolean {
    const linkerStub = /^signature_mismatch:(.*)/.exec(cStack[0]?.function ?? "")?.[1];
    if (message !== BAD_INDIRECT_CALL && !linkerStub) return false;
    const { sites, runtime } = this.guest;
    const listed = linkerStub ? [] : this.#miscasts.trapping();
    const site = linkerStub ? caller : sites.at(runtime.indirectCallSite());
    for (const draft of listed) this.collector.addDraft(draft);
    if (listed.length > 0 || !site) return listed.length > 0;
    this.collector.addDraft({
      kind: "signature-mismatch",
      site,
      message: linkerStub
        ? `${linkerStub} is declared here with another type than it is defined with`
        : "what is called here is not a function of the pointer's type",
      label: "called here",
      help: "declare the function as it is defined; a cast does not convert it, and a Python callable is no C function",
    });
    return true;
  }
}
