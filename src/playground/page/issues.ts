// Findings and the compiler's messages, in the one form that the list and the editors show.
import type { Diagnostic, Finding, Location, Related } from "cextant";

export interface Issue {
  severity: "error" | "warning";
  kind: string;
  message: string;
  count: number;
  location?: Location;
  label?: string;
  related: Related[];
  help?: string;
  excerpt?: string;
  /** From a probe: the script that gives it, and the failure that has to be forced for that. */
  reproducer?: string;
  replay?: string;
}

export function fromFinding({ fault, related, ...finding }: Finding): Issue {
  if (!fault) return { ...finding, related };
  const { call, file, line, persistent } = fault;
  const message = `${call} was made to fail${persistent ? ", and every call after it" : ""}`;
  return { ...finding, replay: fault.replay, related: [{ file, line, message }, ...related] };
}

/** A note belongs to the message before it. */
export function fromDiagnostics(diagnostics: Diagnostic[]): Issue[] {
  const issues: Issue[] = [];
  for (const { severity, message, file, line, column, excerpt } of diagnostics) {
    const location = file && line ? { file, line, column } : undefined;
    const last = issues.at(-1);
    if (severity !== "note" || !last) {
      const level = severity === "error" ? "error" : "warning";
      const kind = location || level === "error" ? "compiler" : "notice";
      issues.push({ severity: level, kind, message, count: 1, location, excerpt, related: [] });
    } else if (location) last.related.push({ ...location, message });
    else last.help = last.help ? `${last.help}; ${message}` : message;
  }
  return issues;
}
