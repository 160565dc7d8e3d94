// The report as SARIF 2.1.0, for code-scanning services and editors.
import type * as Sarif from "sarif";
import { hashOf } from "../base/cache.ts";
import { CALLED_FROM } from "../base/related.ts";
import type {
  Finding,
  FindingKind,
  Location,
  Related,
  Report,
} from "../checker/findings/findings.ts";
import type { TextOptions } from "./text.ts";

const SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json";

const RULES: Record<FindingKind, string> = {
  "reference-leak": "A reference is never released",
  "over-release": "A reference that is not owned is released, given away or returned",
  "use-after-free": "A dead object or a freed block is used",
  "null-dereference": "NULL is dereferenced, or given to a function that does not take it",
  "out-of-bounds": "Memory outside of a block, a variable or an object is accessed",
  "stack-escape": "A local variable is used after its function has returned",
  "memory-leak": "A block of memory is never freed",
  "invalid-free": "A block is freed twice, was never allocated, or is another allocator's",
  "exception-state": "A result or a call disagrees with whether an exception is set",
  "signature-mismatch": "A function is called through the wrong type",
  "format-mismatch": "A format string disagrees with the C types of its arguments",
  "gc-protocol": "A type breaks the garbage collector's protocol",
  "bad-argument": "Something that is no object is passed as one, or a pointer is wild",
  crash: "The program crashed",
  timeout: "The program did not end in time",
  "thread-state": "The C API is used without the GIL, or the GIL is not taken or given back",
  "resource-leak": "A descriptor, file, lock or guard is never ended",
  "uninitialised-value": "A value that was never set decides something, or reaches Python",
  "type-confusion": "An object is used as a type that it does not have",
  "broken-object":
    "A shared immutable object is written to, or one with empty items reaches Python",
};

export interface SarifOptions extends Pick<TextOptions, "replayCommand"> {
  /** Cextant's own. */
  version: string;
  /** A file's URI, relative to the repository if it is in it. */
  uriOf: (file: string) => string;
}

/** Braces would be placeholders, and `[text](target)` a link. */
const messageOf = (text: string): Sarif.Message => ({
  text: text.replace(/[{}]/g, "$&$&").replace(/\[([^[\]]*)\](?=\()/g, "\\[$1\\]"),
});

function locationOf(
  place: Location & { message?: string },
  { uriOf }: SarifOptions,
): Sarif.Location {
  const { file, line, column, length, source, message } = place;
  const uri = uriOf(file);
  const region = {
    startLine: line,
    startColumn: column || undefined,
    endColumn: column && length ? column + length : undefined,
  };
  return {
    physicalLocation: {
      artifactLocation: { uri, uriBaseId: uri.startsWith("file:") ? undefined : "%SRCROOT%" },
      region: line > 0 ? region : undefined,
      contextRegion:
        line > 0 && column && source ? { startLine: line, snippet: { text: source } } : undefined,
    },
    logicalLocations: place.function ? [{ name: place.function, kind: "function" }] : undefined,
    message: message === undefined ? undefined : messageOf(message),
  };
}

/** What happened, in order: the calls from the outermost in, and then the finding's story. */
function stepsOf({ kind, location, label, message, related, fault }: Finding): Related[] {
  const callers = related.filter((step) => step.message === CALLED_FROM).reverse();
  const story = related.filter((step) => step.message !== CALLED_FROM);
  if (fault && !story.some(({ file, line }) => file === fault.file && line === fault.line)) {
    story.push({ file: fault.file, line: fault.line, message: `${fault.call} was made to fail` });
  }
  const own = { ...location, message: label ?? message };
  // A leak is reported where its story starts, and anything else where its story ends.
  return [...callers, ...(kind.endsWith("-leak") ? [own, ...story] : [...story, own])];
}

function textOf(finding: Finding, options: SarifOptions): string {
  const { message, count, help, test, fault, reproducer } = finding;
  return [
    `${message}${count > 1 ? ` (${count} times)` : ""}`,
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

export function formatSarif(report: Report, options: SarifOptions): string {
  const { findings, unwatched, exitCode } = report;
  const kinds = Object.keys(RULES);
  const seen = new Map<string, number>();
  // A line's text stands for its number, so that edits elsewhere leave the fingerprint alone.
  const fingerprint = ({ kind, location: { file, function: name, source = "" } }: Finding) => {
    const hash = hashOf([kind, options.uriOf(file), name, source.replace(/\s+/g, "")]).slice(0, 32);
    seen.set(hash, (seen.get(hash) ?? 0) + 1);
    return `${hash}:${seen.get(hash)}`;
  };
  const results = findings.map((finding): Sarif.Result => {
    // Code from -c, and a reproducer, have no file that a viewer could open.
    const { reproducer } = finding;
    const isOnDisk = (file: string) =>
      !file.startsWith("<") && (reproducer === undefined || file !== "reproducer.py");
    const steps = stepsOf(finding).filter(({ file }) => isOnDisk(file));
    const locations = steps.map((step) => ({ location: locationOf(step, options) }));
    return {
      ruleId: finding.kind,
      ruleIndex: kinds.indexOf(finding.kind),
      level: finding.severity,
      message: messageOf(textOf(finding, options)),
      locations: [locationOf(finding.location, options)],
      codeFlows: steps.length > 0 ? [{ threadFlows: [{ locations }] }] : undefined,
      partialFingerprints: { "cextantLine/v1": fingerprint(finding) },
      occurrenceCount: finding.count,
      properties: reproducer === undefined ? undefined : { reproducer },
    };
  });
  const rules = Object.entries(RULES).map(([id, text]) => ({ id, shortDescription: { text } }));
  const notes = [
    ...unwatched.map((what) => `Not watched: ${what}`),
    ...(exitCode ? [`The program ended with status ${exitCode}`] : []),
  ];
  const invocation: Sarif.Invocation = {
    executionSuccessful: true,
    toolExecutionNotifications: notes.map((text) => ({
      level: "warning",
      message: messageOf(text),
    })),
  };
  const log: Sarif.Log = {
    $schema: SCHEMA,
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "Cextant", semanticVersion: options.version, rules } },
        invocations: [invocation],
        columnKind: "utf16CodeUnits",
        results,
      },
    ],
  };
  return `${JSON.stringify(log, null, 2)}\n`;
}
