import type { Report } from "../checker/findings/findings.ts";

/** Just the report's own fields, whatever else the object holds. */
export function formatJson(report: Report): string {
  const { version, findings, exitCode, unwatched, suppressed, ...rest } = report;
  const { inLibraries, coverage, probe, tests, inconclusive } = rest;
  const optional = { inLibraries, coverage, probe, tests, inconclusive };
  return `${JSON.stringify({ version, findings, exitCode, unwatched, suppressed, ...optional }, null, 2)}\n`;
}

/** A suppression file that silences exactly the report's kinds, files and functions. */
export function formatSuppressions({ findings }: Report): string {
  const entries = findings.map(({ kind, location }) => ({
    kind,
    file: location.file,
    function: location.function,
  }));
  const suppressions = [
    ...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values(),
  ];
  return `${JSON.stringify({ version: 1, suppressions }, null, 2)}\n`;
}
