// What the reports for code hosts have in common.
import type { Finding, Location, Report } from "../checker/findings/findings.ts";
import { formatTests } from "./tests.ts";
import type { TextOptions } from "./text.ts";

export interface ServiceOptions extends Pick<TextOptions, "replayCommand"> {
  /** The file that gets a finding which has no place on disk. */
  anchor: string | undefined;
}

/** Code from -c, and a reproducer, have no file that a viewer could open. */
export const isOnDisk = ({ reproducer }: Finding, { file }: Location): boolean =>
  !file.startsWith("<") && (reproducer === undefined || file !== "reproducer.py");

/** A service refuses a finding that has no file. */
export function placeOnDisk(finding: Finding, { anchor }: ServiceOptions): Location | undefined {
  const place = [finding.location, ...finding.related].find((each) => isOnDisk(finding, each));
  return place ?? (anchor === undefined ? undefined : { file: anchor, line: 1 });
}

/** The finding without its source lines. */
export function plainText(finding: Finding, options: ServiceOptions): string {
  const { message, count, help, test, fault, reproducer, location } = finding;
  return [
    `${message}${count > 1 ? ` (${count} times)` : ""}`,
    ...(isOnDisk(finding, location) ? [] : [`at ${location.file}:${location.line}`]),
    ...(test ? [`in the test ${test}`] : []),
    ...(fault
      ? [
          `after ${fault.call} at ${fault.file}:${fault.line} was made to fail`,
          `replay: ${options.replayCommand?.(fault.replay, finding) ?? fault.replay}`,
        ]
      : []),
    `help: ${help}`,
    ...(reproducer === undefined ? [] : ["reproducer.py:", reproducer.trimEnd()]),
  ].join("\n");
}

/** What a reader has to know about the run as a whole. */
export function notesOn({ unwatched, exitCode, tests, inconclusive }: Report): string[] {
  return [
    ...unwatched.map((what) => `Not watched: ${what}`),
    tests && formatTests(tests).join("\n"),
    inconclusive && `Inconclusive: ${inconclusive}`,
    exitCode && `The program ended with status ${exitCode}`,
  ].filter((note): note is string => Boolean(note));
}
