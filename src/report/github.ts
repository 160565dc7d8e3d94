// The report as workflow commands, which GitHub Actions shows as annotations.
import type { Finding, Report } from "../checker/findings/findings.ts";
import { notesOn, placeOnDisk, plainText, type ServiceOptions } from "./services.ts";
import { printable } from "./text.ts";

export interface GithubOptions extends ServiceOptions {
  /** A file's path from the top of the repository, if it is in it. */
  pathOf: (file: string) => string;
}

/**
 * The runner takes a line that starts with "::", or holds "##[", for a command. Its comparison can
 * pass over invisible characters.
 */
export const withoutCommands = (text: string): string =>
  text.replace(/^([\s\p{C}]*:)(?=\p{C}*:)/gmu, "$1 ").replace(/(#\p{C}*#\p{C}*)\[/gu, "$1 [");

function command(name: string, properties: Record<string, unknown>, message: string): string {
  const escaped = (text: string, special: RegExp) => text.replace(special, encodeURIComponent);
  const listed = Object.entries(properties)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${escaped(String(value), /[%\r\n:,]/g)}`);
  const text = withoutCommands(message.split("\n").map(printable).join("\n"));
  return `::${name} ${listed.join(",")}::${escaped(text, /[%\n]/g)}\n`;
}

function annotation(finding: Finding, options: GithubOptions): string {
  const { file, line, column, length = 1 } = placeOnDisk(finding, options) ?? {};
  const properties = {
    file: file && options.pathOf(file),
    line: line || undefined,
    endLine: line || undefined,
    col: column || undefined,
    endColumn: column ? column + length - 1 : undefined,
    title: `Cextant: ${finding.kind}`,
  };
  // The log shows the message alone, so that has the places too.
  const steps = [{ ...finding.location, message: finding.label ?? "here" }, ...finding.related].map(
    (step) => `${step.file}:${step.line}: ${step.message}`,
  );
  return command(finding.severity, properties, [plainText(finding, options), ...steps].join("\n"));
}

export function formatGithub(report: Report, options: GithubOptions): string {
  return [
    ...report.findings.map((finding) => annotation(finding, options)),
    ...notesOn(report).map((note) => command("warning", { title: "Cextant" }, note)),
  ].join("");
}
