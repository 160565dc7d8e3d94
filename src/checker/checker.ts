import type { Extension } from "../base/extension.ts";
import { BAD_INDIRECT_CALL, STACK_OVERFLOW } from "../runtime/crash.ts";
import { type Crash, GuestStop } from "../runtime/errors.ts";
import type { Interpreter, Resident } from "../runtime/interpreter.ts";
import { Collector } from "./collector.ts";
import { type Finding, startOfProgram } from "./findings.ts";
import { Guest, type Problem, type Runtime } from "./guest.ts";
import { Miscasts } from "./miscasts.ts";
import { HOOKS, ALLOCATOR_PATCH } from "./patch.ts";
import { type Site, Sites } from "./sites.ts";

const RUNTIME_PATH = "/.cextant/checker.so";
const STACK_TO_REPORT = 64 * 1024;
const STOPPED_BY_FINDING = "the checker stopped the run at an error that would have crashed it";

/** What the runtime can tell beyond findings. Sites and strings are addresses; see wasm/checker/host.h. */
export interface Listeners {
  event?(event: number, object: number, site: number): void;
  callBegan?(site: number, name: number, shape: number, args: number): void;
  callEnded?(result: number): void;
  found?(finding: Finding, problem: Problem): void;
  fallible?(site: number, name: number, entered: number, entry: number, call: number): void;
  reached?(site: number): void;
  failed?(site: number, name: number): void;
  explore?(entered: number, entry: number): void;
  shouldFail?(site: number, name: number, allocates: number): boolean;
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
    const on = () => this.listeners;
    machine.provide({
      cx_host_report: (report: number) => this.#take(this.guest.problem(report)),
      cx_host_stop: (reason: number) => {
        throw new GuestStop(
          reason ? "limit" : "trap",
          reason ? machine.memory.cString(reason) : STOPPED_BY_FINDING,
        );
      },
      cx_host_stack_overflow: () => {
        // Reading the stacks needs some stack of its own.
        machine.stackPointer.value = Math.max(
          machine.stackPointer.value as number,
          machine.api.emscripten_stack_get_end() + STACK_TO_REPORT,
        );
        throw new GuestStop(STACK_OVERFLOW.reason, STACK_OVERFLOW.message);
      },
      cx_host_unit: (id: number, start: number) =>
        sites.place(id >>> 0, start, interpreter.loading),
      cx_host_adapt: (site: number, address: number, actual: number, expected: number) =>
        this.#miscasts.adapt(
          sites.at(site),
          address,
          this.guest.text(actual),
          this.guest.text(expected),
        ),
      cx_host_poll: () => (on().poll?.(), interpreter.poll()),
      cx_host_event: (...args: Parameters<Required<Listeners>["event"]>) => on().event?.(...args),
      cx_host_call_began: (...args: Parameters<Required<Listeners>["callBegan"]>) =>
        on().callBegan?.(...args),
      cx_host_call_ended: (result: number) => on().callEnded?.(result),
      cx_host_fallible: (...args: Parameters<Required<Listeners>["fallible"]>) =>
        on().fallible?.(...args),
      cx_host_reached: (site: number) => on().reached?.(site),
      cx_host_failed: (site: number, name: number) => on().failed?.(site, name),
      cx_host_explore: (entered: number, entry: number) => on().explore?.(entered, entry),
      cx_host_should_fail: (...args: Parameters<Required<Listeners>["shouldFail"]>) =>
        on().shouldFail?.(...args),
    });
    machine.fs.writeFile(RUNTIME_PATH, this.runtimeBytes);
    const runtime = machine.loadLibrary(RUNTIME_PATH, { global: true }) as Runtime;
    runtime.cx_start();
    for (const { name } of HOOKS) {
      const target = machine.exports[`cx_${name}_target`] as WebAssembly.Global;
      target.value = machine.addFunction(runtime[`cx_${name}_hook`]!, "");
    }
    runtime.cx_set_interpreter_functions(machine.table.length);
    this.guest = new Guest(interpreter, runtime, sites);
    this.collector = new Collector(this.guest);
  }

  /** Starts a new set of findings, and returns the one before. */
  renewCollector(): Collector {
    const finished = this.collector;
    this.collector = new Collector(this.guest);
    return finished;
  }

  #take(problem: Problem): void {
    if (problem.name === "miscast") this.#miscasts.list(problem);
    else if (problem.name === "miscast-called") this.#miscasts.called(problem.site);
    else {
      const finding = this.collector.take(problem);
      if (finding) this.listeners.found?.(finding, problem);
    }
  }

  /** Reports what is still unaccounted for. Call it when no extension code is running. */
  findLeaks(): void {
    this.guest.interpreter.guard(() => this.guest.runtime.cx_find_leaks(1));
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
      guest.runtime.cx_was_damaged() &&
      crash.reason !== "timeout" &&
      this.collector.findings.size > 0;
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
        guest.runtime.cx_find_leaks(0);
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
    const site = linkerStub ? caller : sites.at(runtime.cx_indirect_call_site());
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
