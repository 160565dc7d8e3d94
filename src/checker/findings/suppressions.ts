import { UsageError } from "../../base/errors.ts";
import { decodeSource, matchesGlob } from "../../base/text.ts";
import { FINDING_KINDS, type Finding } from "./findings.ts";

const FIELDS = ["kind", "file", "function", "reason"];

/** Matches the findings that have each field that it gives. `*` in a field stands for any text. */
export interface Suppression {
  kind?: string;
  file?: string;
  function?: string;
  reason?: string;
}

/** Reads `{ "version": 1, "suppressions": [...] }`. `name` is the file's, for messages. */
export function parseSuppressions(bytes: Uint8Array, name: string): Suppression[] {
  const refuse = (problem: string): never => {
    throw new UsageError(`${name}: ${problem}`);
  };
  let document: { version?: unknown; suppressions?: unknown } | null;
  try {
    document = JSON.parse(decodeSource(bytes)) as typeof document;
  } catch (error) {
    return refuse(`not valid JSON (${(error as Error).message})`);
  }
  if (document?.version === undefined) refuse('it needs "version": 1');
  if (document!.version !== 1)
    refuse(`this Cextant reads version 1, not ${JSON.stringify(document!.version)}`);
  const { suppressions } = document!;
  if (!Array.isArray(suppressions)) return refuse('"suppressions" has to be a list');
  for (const [index, entry] of (suppressions as unknown[]).entries()) {
    const wrong = (problem: string) => refuse(`suppression ${index + 1} ${problem}`);
    if (typeof entry !== "object" || entry === null) return wrong("has to be an object");
    for (const [field, value] of Object.entries(entry)) {
      if (!FIELDS.includes(field))
        wrong(`has an unknown key "${field}"; the keys are ${FIELDS.join(", ")}`);
      if (typeof value !== "string") wrong(`needs text for "${field}"`);
    }
    const { kind, file, function: inFunction } = entry as Suppression;
    if (!(kind ?? file ?? inFunction)) wrong("needs a kind, a file or a function");
    if (kind && !FINDING_KINDS.some((known) => matches(kind, known)))
      wrong(`has an unknown kind "${kind}"`);
  }
  return suppressions as Suppression[];
}

const matches = (pattern: string | undefined, text: string) =>
  pattern === undefined || matchesGlob(pattern, text);

const portable = (file: string) => file.replaceAll("\\", "/").replace(/^\.\//, "");

export function isSuppressed(
  { kind, location }: Finding,
  suppressions: readonly Suppression[],
): boolean {
  return suppressions.some(
    (entry) =>
      matches(entry.kind, kind) &&
      matches(entry.file && portable(entry.file), portable(location.file)) &&
      matches(entry.function, location.function ?? ""),
  );
}
