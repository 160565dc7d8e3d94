// The judgements behind the matchers and the assertions.
import { plural } from "../base/text.ts";
import { type Finding, type FindingKind, type Handle, UsageError, watch } from "../index.ts";
import { formatFinding, printable } from "../report/text.ts";
import { watchedPythonOf } from "./fixture.ts";

const MAX_REPR_CHARACTERS = 80;

export interface Verdict {
  pass: boolean;
  /** Why it fails; if it passes, why its negation does. */
  message: () => string;
}

/** What `check`, `probe` or `watch` gives. */
export interface WithFindings {
  findings: readonly Finding[];
}

/** A finding matches if it has every field that is given. */
export interface FindingPattern {
  kind?: FindingKind;
  severity?: Finding["severity"];
  /** Its path, or the last parts of that. */
  file?: string;
  line?: number;
  function?: string;
  count?: number;
  /** A part of the message, or a pattern for it. */
  message?: string | RegExp;
}

const not = (pass: boolean) => (pass ? " not" : "");
const signed = (change: number) => (change > 0 ? `+${change}` : String(change));

const withReport = (heading: string, findings: readonly Finding[]) =>
  [heading, ...findings.map((finding) => formatFinding(finding))].join("\n\n");

function requireHandle(handle: Handle): void {
  if (typeof (handle as Partial<Handle> | undefined)?.refcount !== "number") {
    throw new UsageError("expected a handle to a Python object");
  }
}

function findingsOf(result: WithFindings): readonly Finding[] {
  if (Array.isArray((result as Partial<WithFindings> | undefined)?.findings))
    return result.findings;
  const advice = result instanceof Promise ? "; await it first" : "";
  throw new UsageError(`expected the result of check, probe or watch${advice}`);
}

function described(handle: Handle): string {
  let text = "";
  try {
    if (handle.refcount > 0) text = handle.repr();
  } catch {
    // The count is what failed; a broken repr must not hide that.
  }
  const shown =
    text.length > MAX_REPR_CHARACTERS ? `${text.slice(0, MAX_REPR_CHARACTERS)}...` : text;
  return printable(shown || "the object");
}

export function refcountVerdict(handle: Handle, expected: number): Verdict {
  requireHandle(handle);
  const { refcount, hostReferences, immortal } = handle;
  const pass = refcount === expected;
  const actual = immortal
    ? "it is immortal, so its count never changes"
    : `it has ${refcount}, with ${plural(hostReferences, "handle")} among them`;
  const wanted = plural(expected, "reference");
  return {
    pass,
    message: () => `expected ${described(handle)}${not(pass)} to have ${wanted}, but ${actual}`,
  };
}

/** Without `expected`, any change passes. */
export function changeVerdict(work: () => unknown, handle: Handle, expected?: number): Verdict {
  if (typeof work !== "function") throw new UsageError("expected a function that makes the calls");
  requireHandle(handle);
  if (handle.immortal) {
    throw new UsageError(`${described(handle)} is immortal, so its count can show no change`);
  }
  const before = handle.refcount;
  const perform = () => {
    if (work() instanceof Promise) throw new UsageError("the function has to be synchronous");
    return true;
  };
  const python = watchedPythonOf(handle);
  const { result, findings } = python
    ? watch(python, perform)
    : { result: handle.host.scope(perform), findings: [] };
  // A crash fails the negation too.
  if (!result) throw new Error(withReport("the call crashed", findings));
  const after = handle.refcount;
  const pass = expected === undefined ? after !== before : after - before === expected;
  const wanted = `to change${expected === undefined ? "" : ` by ${signed(expected)}`}`;
  const actual = after === before ? `stayed at ${before}` : `went from ${before} to ${after}`;
  const heading = () =>
    `expected the count of ${described(handle)}${not(pass)} ${wanted}, but it ${actual}`;
  return { pass, message: () => withReport(heading(), findings) };
}

export function noFindingsVerdict(result: WithFindings): Verdict {
  const findings = findingsOf(result);
  const pass = findings.length === 0;
  const heading = pass
    ? "expected findings, but there are none"
    : `expected no findings, but got ${findings.length}`;
  return { pass, message: () => withReport(heading, findings) };
}

function matches({ location, ...finding }: Finding, pattern: FindingPattern): boolean {
  const { file, message, ...exact } = pattern;
  const fields = { ...finding, line: location.line, function: location.function };
  const slashed = (path: string) => `/${path.replaceAll("\\", "/").replace(/^\.?\//, "")}`;
  return (
    Object.entries(exact).every(
      ([key, value]) => value === undefined || fields[key as keyof typeof exact] === value,
    ) &&
    (file === undefined || slashed(location.file).endsWith(slashed(file))) &&
    (message instanceof RegExp
      ? finding.message.search(message) >= 0
      : finding.message.includes(message ?? ""))
  );
}

export function findingVerdict(
  result: WithFindings,
  wanted: FindingKind | FindingPattern,
): Verdict {
  const findings = findingsOf(result);
  const pattern = typeof wanted === "string" ? { kind: wanted } : wanted;
  const pass = findings.some((finding) => matches(finding, pattern));
  const fields = Object.entries(pattern).map(([key, value]) => `${key}: ${String(value)}`);
  const heading = `expected ${pass ? "no" : "a"} finding with { ${fields.join(", ")} }, but got ${findings.length > 0 ? "this report" : "no findings"}`;
  return { pass, message: () => withReport(heading, findings) };
}
