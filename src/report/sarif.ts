// The report as SARIF 2.1.0, for code-scanning services and editors.
import type * as Sarif from "sarif";
import { hashOf } from "../base/cache.ts";
import { CALLED_FROM } from "../base/related.ts";
import type { Finding, Location, Related, Report } from "../checker/findings/findings.ts";
import { KINDS } from "./kinds.ts";
import { isOnDisk, notesOn, placeOnDisk, plainText, type ServiceOptions } from "./services.ts";

const SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json";

export interface SarifOptions extends ServiceOptions {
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
  const startLine = Math.max(line, 1);
  const startColumn = column || (source ?? "").search(/\S|$/) + 1;
  const endColumn = column && length ? column + length : (source ?? "").trimEnd().length + 1;
  const region = {
    startLine,
    startColumn,
    endLine: startLine,
    endColumn: Math.max(endColumn, startColumn),
  };
  return {
    physicalLocation: {
      artifactLocation: { uri, uriBaseId: uri.startsWith("file:") ? undefined : "%SRCROOT%" },
      region,
      contextRegion:
        line > 0 && column && source
          ? { startLine, endLine: startLine, snippet: { text: source } }
          : undefined,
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

export function formatSarif(report: Report, options: SarifOptions): string {
  const kinds = Object.keys(KINDS);
  const seen = new Map<string, number>();
  // A line's text stands for its number, so that edits elsewhere leave the fingerprint alone.
  const fingerprint = ({ kind, location: { file, function: name, source = "" } }: Finding) => {
    const hash = hashOf([kind, options.uriOf(file), name, source.replace(/\s+/g, "")]).slice(0, 32);
    seen.set(hash, (seen.get(hash) ?? 0) + 1);
    return `${hash}:${seen.get(hash)}`;
  };
  const results = report.findings.map((finding): Sarif.Result => {
    const { reproducer } = finding;
    const place = placeOnDisk(finding, options);
    const steps = stepsOf(finding).filter((step) => isOnDisk(finding, step));
    const locations = steps.map((step) => ({ location: locationOf(step, options) }));
    return {
      ruleId: finding.kind,
      ruleIndex: kinds.indexOf(finding.kind),
      level: finding.severity,
      message: messageOf(plainText(finding, options)),
      locations: place && [locationOf(place, options)],
      codeFlows: steps.length > 0 ? [{ threadFlows: [{ locations }] }] : undefined,
      partialFingerprints: { "cextantLine/v1": fingerprint(finding) },
      occurrenceCount: finding.count,
      properties: reproducer === undefined ? undefined : { reproducer },
    };
  });
  const rules = Object.entries(KINDS).map(([id, { what, effect, remedy }]) => ({
    id,
    shortDescription: { text: what },
    fullDescription: { text: `${what}. ${effect}` },
    help: { text: `${remedy} Each result has help of its own.` },
  }));
  const invocation: Sarif.Invocation = {
    executionSuccessful: true,
    toolExecutionNotifications: notesOn(report).map((text) => ({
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
