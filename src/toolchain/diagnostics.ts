import { isCythonSource } from "../base/cython.ts";
import { CextantError } from "../base/errors.ts";
import { type Diagnostic, SYSROOT } from "../base/extension.ts";
import type { Workspace } from "../base/workspace.ts";
import { adviceOnHeader } from "./missing-headers.ts";
import { adviceFor } from "./removed-api.ts";

/** The sources do not compile or link, or the module could not run in Pyodide. */
export class BuildError extends CextantError {
  override name = "BuildError";
  readonly diagnostics: Diagnostic[];

  constructor(diagnostics: Diagnostic[]) {
    super(diagnostics.map((diagnostic) => formatDiagnostic(diagnostic)).join("\n"));
    this.diagnostics = diagnostics;
  }
}

/** As a compiler prints it. `paint` may colour the severity. */
export function formatDiagnostic(
  { file, line, column, severity, message, excerpt }: Diagnostic,
  paint = (label: string) => label,
): string {
  const place = [file, line, column].filter((part) => part !== undefined).join(":");
  const heading = `${place && `${place}: `}${paint(`${severity}:`)} ${message}`;
  return excerpt ? `${heading}\n${excerpt}` : heading;
}

const LOCATED = /^(.+?):(\d+):(\d+): (?:fatal )?(error|warning|note): (.*)$/;
const UNLOCATED = /^(?:[\w+.-]+: )?(?:fatal )?(error|warning): (.*)$/;
const NOISE = /^In file included from |^\d+ (?:warning|error)s? .*generated\.$|^emcc: error: '/;
const GUESS = /^did you mean | declared here$/;
const UNDECLARED = /(?:undeclared|implicit declaration of|unknown type|file not found|no member)/;

export function parseDiagnostics(log: string, workspace: Workspace): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  for (const text of log.split(/\r?\n/).filter((line) => line && !NOISE.test(line))) {
    const located = LOCATED.exec(text);
    const unlocated = UNLOCATED.exec(text);
    const last = diagnostics.at(-1);
    if (located) {
      const [, file, line, column, severity, message] = located;
      diagnostics.push({
        severity: severity as Diagnostic["severity"],
        message: message!,
        file: displayFile(file!, workspace),
        line: Number(line),
        // On a line of Cython, the column would be that of its C.
        column: isCythonSource(file!) ? undefined : Number(column),
      });
    } else if (unlocated) {
      diagnostics.push({ severity: unlocated[1] as "error" | "warning", message: unlocated[2]! });
    } else if (last) {
      last.excerpt = last.excerpt ? `${last.excerpt}\n${text}` : text;
    }
  }
  return withAdvice(diagnostics);
}

function displayFile(file: string, workspace: Workspace): string {
  if (file.startsWith(SYSROOT)) return `<headers>${file.slice(SYSROOT.length)}`;
  return file.startsWith("<") ? file : workspace.display(workspace.resolve(file));
}

/** Names the replacement of lost API, and drops the notes in which the compiler guesses at one. */
function withAdvice(diagnostics: Diagnostic[]): Diagnostic[] {
  let advice: string | undefined;
  return diagnostics.flatMap((diagnostic) => {
    const { severity, message } = diagnostic;
    // The macros that a watched build adds are none of the user's business.
    if (severity === "note" && diagnostic.file?.startsWith("<headers>/checker/")) return [];
    if (severity === "note") return advice && GUESS.test(message) ? [] : [diagnostic];
    const name = UNDECLARED.test(message) ? /'([\w.]+)'/.exec(message)?.[1] : undefined;
    advice = name && adviceFor(name);
    const header = /^'(.+)' file not found$/.exec(message)?.[1];
    return [
      {
        ...diagnostic,
        message: advice ?? (header ? `${message}; ${adviceOnHeader(header)}` : message),
      },
    ];
  });
}

/** The error for a step that failed, even one whose log held nothing that looks like an error. */
export function failureOf(log: string, workspace: Workspace): BuildError {
  const diagnostics = parseDiagnostics(log, workspace);
  if (diagnostics.some(({ severity }) => severity === "error")) return new BuildError(diagnostics);
  return new BuildError([{ severity: "error", message: log.trim() || "the compiler failed" }]);
}
