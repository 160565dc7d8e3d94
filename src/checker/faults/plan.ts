import { UsageError } from "../../base/errors.ts";
import { FAULTS } from "../abi/layouts.ts";
import type { Checker } from "../checker.ts";
import type { Fault, Finding } from "../findings/findings.ts";
import { KEEP_OLD_BLOCK } from "../rules/block-leaks.ts";
import { writeFields } from "../support/bindings.ts";
import { spelled } from "../support/draft.ts";
import type { Site } from "../support/sites.ts";

/** One call to fail: the `call`th fallible one of the `entry`th entry to a function. */
export interface Target {
  /** "file:line" of that function. */
  entered: string;
  entry: number;
  call: number;
}

export interface PlannedFault extends Target {
  /** Its place in the whole plan, which decides whose finding is kept. */
  index: number;
  name: string;
  /** The key of the call's site. */
  site: string;
  file: string;
  line: number;
}

export const functionKey = ({ location }: Site): string => `${location.file}:${location.line}`;

/** A call in a library is one call, whichever line of the user's led to it. */
export function siteKey(site: Site): string {
  const { location, callee } = site.detour?.inner ?? site;
  return `${location.file}:${location.line}:${location.column ?? 0}:${callee ?? ""}`;
}

export function setFaultMode(
  checker: Checker,
  mode: "off" | "discovering" | "exploring" | "asking",
): void {
  const { runtime, memory } = checker.guest;
  writeFields(memory, FAULTS, runtime.faults(), {
    inLibraries: checker.showsLibraries,
    watching: mode !== "off",
    discovering: mode === "discovering",
    asking: mode === "asking",
  });
}

/** Notes, during a plain run, each call that could have failed in a context not met before. */
export function discoverFaults(checker: Checker): { plan: PlannedFault[]; reached: Set<string> } {
  const { guest, listeners } = checker;
  const plan: PlannedFault[] = [];
  const reached = new Set<string>();
  listeners.reached = ({ site }) => void reached.add(siteKey(guest.sites.at(site)!));
  listeners.fallible = ({ site: address, name, entered, entry, call }) => {
    const site = guest.sites.at(address)!;
    const { file, line } = site.location;
    const target = { entered: functionKey(guest.sites.at(entered)!), entry, call };
    plan.push({
      ...target,
      index: plan.length,
      name: faultName(guest.text(name), site),
      site: siteKey(site),
      file,
      line,
    });
  };
  setFaultMode(checker, "discovering");
  return { plan, reached };
}

/** A slot is known by what the source calls it. */
export function faultName(name: string, { location }: Site): string {
  if (name !== "a slot") return spelled(name);
  return (
    /(?:->|\.)(\w+)\s*\(/.exec(location.source?.slice((location.column ?? 1) - 1) ?? "")?.[1] ??
    name
  );
}

export function describeFault(
  fault: Omit<PlannedFault, "index" | "site">,
  persistent: boolean,
): Fault {
  const { name, file, line, entered, entry, call } = fault;
  return {
    call: name,
    file,
    line,
    persistent,
    replay: `${entered}:${entry}:${call}${persistent ? ":on" : ""}`,
  };
}

/** The usual paths are right, so help for a leak that speaks of them has to name this one instead. */
function helpAfter({ call, line }: Fault, { kind, help }: Finding): string {
  const isAboutPaths = /that does not hand it on|otherwise release it|release yours after/.test(
    help,
  );
  if (!isAboutPaths || (kind !== "reference-leak" && kind !== "memory-leak")) return help;
  const failed = call === "a slot" ? `the call on line ${line}` : call;
  const cleanUp = `clean it up also when ${failed} fails, before the error is returned`;
  return kind === "memory-leak" && /realloc/i.test(call)
    ? `${cleanUp}; ${KEEP_OLD_BLOCK}`
    : cleanUp;
}

/** The finding as it reads when a failure led to it. */
export function withFault(finding: Finding, fault: Fault): Finding {
  const isFailedCall = ({ file, line }: Finding["location"]) =>
    file === fault.file && line === fault.line;
  // A call that failed took no reference of its own.
  const related = finding.related.map((step) =>
    isFailedCall(step) && step.message.startsWith("takes a reference of")
      ? { ...step, message: "this call failed" }
      : step,
  );
  return { ...finding, related, help: helpAfter(fault, finding), fault };
}

export function parseReplay(text: string): Target & { persistent: boolean } {
  const [, entered, entry, call, on] = /^(.+:\d+):(\d+):(\d+)(:on)?$/.exec(text) ?? [];
  if (!entered)
    throw new UsageError(`"${text}" is not a failure to replay; copy one from a finding`);
  return { entered, entry: Number(entry), call: Number(call), persistent: on !== undefined };
}

/** Arms one failure for a real run. The result says what was failed, once it has been. */
export function armFault(
  checker: Checker,
  target: Target,
  persistent: boolean,
): () => Fault | undefined {
  const { guest, listeners } = checker;
  let fault: Fault | undefined;
  listeners.explore = ({ entered, entry }) => {
    if (
      !fault &&
      entry === target.entry &&
      functionKey(guest.sites.at(entered)!) === target.entered
    ) {
      guest.runtime.arm({ call: target.call, persistent });
    }
  };
  listeners.failed = ({ site: address, name }) => {
    const site = guest.sites.at(address)!;
    fault ??= describeFault(
      { ...target, ...site.location, name: faultName(guest.text(name), site) },
      persistent,
    );
  };
  setFaultMode(checker, "exploring");
  return () => fault;
}
