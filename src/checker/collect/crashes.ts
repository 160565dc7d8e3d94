// Turns what stopped the guest into a finding, and decides whether the program can go on.
import { CALLED_FROM } from "../../base/related.ts";
import { cStackOf } from "../../runtime/c-stack.ts";
import { BAD_INDIRECT_CALL, causeOf } from "../../runtime/crash.ts";
import type { Crash, CrashReason, StackFrame } from "../../runtime/errors.ts";
import type { Miscasts } from "../calls/miscasts.ts";
import {
  type Finding,
  findingKey,
  type Location,
  samePlace,
  startOfProgram,
} from "../findings/findings.ts";
import type { Guest } from "../support/guest.ts";
import type { Site } from "../support/sites.ts";
import { type Collector, testIn } from "./collector.ts";

export const STOPPED_BY_FINDING =
  "the checker stopped the run at an error that would have crashed it";
/** The others are the program's wish, or a limit on the whole run. */
export const CRASH_REASONS: CrashReason[] = [
  "trap",
  "abort",
  "stack-overflow",
  "uncaught-exception",
];
const MAX_CRASH_FRAMES = 12;

type Advice = Pick<Finding, "label" | "help">;

const frameOf = ({ function: name = "", file, line }: Location): StackFrame => ({
  function: name,
  file,
  line,
});

function adviceFor(reason: CrashReason, hasStack: boolean): Advice {
  if (reason === "uncaught-exception") {
    const help =
      "catch every exception before it leaves the extension, and turn it into a Python exception";
    return { label: "thrown here", help };
  }
  const help =
    reason === "timeout"
      ? "look at what ends the loop; if the program is only slow, allow it more time"
      : hasStack
        ? "the stack shows where the run stopped; the cause may lie earlier"
        : "no stack was left to show where; run less of the program to narrow it down";
  return { label: "stopped here", help };
}

/** The call that recurses. Of a circle of calls, it is the last in the source, wherever the stack ran out. */
function recursiveCall(stack: Site[]): Site | undefined {
  const repeated = stack.filter((site, index) => stack.indexOf(site) < index);
  return repeated.toSorted((a, b) => a.location.line - b.location.line).at(-1);
}

function recursionAdvice({ callee = "" }: Site): Advice {
  return {
    label: "recurses here",
    help: callee.includes("DECREF")
      ? "put Py_TRASHCAN_BEGIN and Py_TRASHCAN_END around the deallocator's body, after untracking"
      : 'before this call, fail if Py_EnterRecursiveCall("") does; after it, call Py_LeaveRecursiveCall()',
  };
}

/** Also without the second C function that Cython makes of each of its own. */
function withoutLibraries(stack: Site[]): Site[] {
  const isWrapper = ({ author, inFunction, location }: Site, callee?: Site) =>
    author &&
    callee &&
    inFunction !== callee.inFunction &&
    location.function === callee.location.function;
  return stack.filter(
    (site, index) => site.author !== "library" && !isWrapper(site, stack[index - 1]),
  );
}

export class Crashes {
  constructor(
    private readonly checker: { guest: Guest; collector: Collector; script: string | undefined },
    private readonly miscasts: Miscasts,
  ) {}

  /** Whether the entry that `thrown` came out of can simply fail. If so, the crash has been recorded. */
  survives(thrown: unknown, entry: number): boolean {
    const { guest } = this.checker;
    const { interpreter, runtime } = guest;
    const byException = !(thrown instanceof Error);
    if (!runtime.canAbandon({ entry, byException })) return false;
    const cause = causeOf(interpreter.machine, thrown);
    if (!cause || !CRASH_REASONS.includes(cause.reason)) return false;
    const modules = interpreter.setup.extensions.map(({ bytes }) => bytes);
    const cStack = cStackOf((thrown as Partial<Error>).stack ?? "", modules);
    const pythonStack = guest.pythonStack().map(frameOf);
    this.record({ ...cause, cStack, pythonStack }, runtime.wasDamaged({ inThisCall: true }));
    return true;
  }

  /** After `damage`, a crash is put down to the finding that has been made. Returns a better account. */
  record(crash: Crash, damage: boolean): Crash {
    const { guest, collector } = this.checker;
    let stack = guest.cStack(crash.reason === "uncaught-exception");
    // Just after a loop's poll, its function is on the stack twice.
    if (
      crash.reason === "timeout" &&
      stack[0]?.framed &&
      stack[0].inFunction === stack[1]?.inFunction
    )
      stack.splice(1, 1);
    const [innermost] = stack;
    if (!collector.showsLibraries) stack = withoutLibraries(stack);
    const recursion = crash.reason === "stack-overflow" ? recursiveCall(stack) : undefined;
    if (recursion) stack = stack.slice(stack.indexOf(recursion));
    const unwatched = crash.cStack.filter(({ file }) => file !== undefined);
    const explained = {
      ...crash,
      cStack: [...unwatched, ...stack.map(({ location }) => frameOf(location))],
    };
    const isCascade = damage && crash.reason !== "timeout" && collector.findings.size > 0;
    if (crash.message === STOPPED_BY_FINDING || this.#explainBadCall(crash, innermost) || isCascade)
      return explained;
    if (innermost && stack.length === 0 && crash.reason !== "timeout")
      collector.inLibraries.add(findingKey({ kind: "crash", ...innermost }));
    else this.#add(explained, recursion && recursionAdvice(recursion));
    return explained;
  }

  #add({ reason, message, cStack, pythonStack }: Crash, advice: Advice | undefined): void {
    const { guest, collector, script } = this.checker;
    const frames = [...cStack, ...pythonStack].flatMap(({ file, line, function: name }) => {
      if (file === undefined || line === undefined || file.startsWith("/lib/python3")) return [];
      return [{ file, line, function: name, source: guest.sites.lines(file)[line - 1] }];
    });
    const distinct = frames.filter(
      (frame, i) => frames.findIndex((other) => samePlace(other, frame)) === i,
    );
    const [location = startOfProgram(script), ...callers] = distinct;
    const { label, help } = advice ?? adviceFor(reason, distinct.length > 0);
    collector.add({
      kind: reason === "timeout" ? "timeout" : "crash",
      severity: "error",
      count: 1,
      message,
      help,
      location,
      label,
      related: callers
        .slice(0, MAX_CRASH_FRAMES)
        .map((frame) => ({ message: CALLED_FROM, ...frame })),
      ...testIn(pythonStack),
    });
  }

  /** WebAssembly traps at a call of the wrong type, which is a finding of a kind of its own. */
  #explainBadCall({ message, cStack }: Crash, caller: Site | undefined): boolean {
    const linkerStub = /^signature_mismatch:(.*)/.exec(cStack[0]?.function ?? "")?.[1];
    if (message !== BAD_INDIRECT_CALL && !linkerStub) return false;
    const { sites, runtime } = this.checker.guest;
    const listed = linkerStub ? [] : this.miscasts.trapping();
    const site = linkerStub ? caller : sites.at(runtime.indirectCallSite());
    for (const draft of listed) this.checker.collector.addDraft(draft);
    if (listed.length > 0 || !site) return listed.length > 0;
    this.checker.collector.addDraft({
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
