import { isatty } from "node:tty";
import pc from "picocolors";
import type { BuildOptions, Diagnostic, Progress } from "../index.ts";
import { formatDiagnostic } from "../toolchain/diagnostics.ts";

export function wantsColour(descriptor: 1 | 2): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== "0" : isatty(descriptor) && TERM !== "dumb";
}

export const colours = pc.createColors(wantsColour(2));

let progressShown = false;

/** One line on a terminal, rewritten as the work goes on. An empty message removes it. */
export function showProgress({ message, fraction }: Progress): void {
  if (!isatty(2) || process.env.TERM === "dumb" || (!message && !progressShown)) return;
  const text = fraction === undefined ? message : `${message} ${Math.floor(fraction * 100)}%`;
  const line = text && colours.dim(`${text}...`.slice(0, (process.stderr.columns || 80) - 1));
  process.stderr.write(`\r\x1b[K${line}`);
  progressShown = message !== "";
}

let filter = (text: string) => text;

/** From now on, all that `printError` prints goes through this. */
export const filterErrors = (each: typeof filter): void => void (filter = each);

export function printError(text: string): void {
  showProgress({ message: "" });
  process.stderr.write(`${filter(text)}\n`);
}

export function printDiagnostic(diagnostic: Diagnostic): void {
  const paint = { error: colours.red, warning: colours.yellow, note: colours.cyan };
  printError(
    formatDiagnostic(diagnostic, (label) => colours.bold(paint[diagnostic.severity](label))),
  );
}

const MAX_COMPILER_WARNINGS = 10;

/** Listeners for a command whose point is its program. A project's -W flags can give hundreds. */
export function firstWarningsOnly(): Pick<BuildOptions, "onProgress" | "onWarning"> {
  let count = 0;
  return {
    onProgress(progress) {
      count = 0;
      showProgress(progress);
    },
    onWarning(diagnostic) {
      const isCompilers = diagnostic.column !== undefined;
      if (isCompilers && diagnostic.severity === "warning" && ++count === MAX_COMPILER_WARNINGS + 1)
        printDiagnostic({
          severity: "note",
          message: "more warnings are left out; cextant build shows all",
        });
      if (!isCompilers || count <= MAX_COMPILER_WARNINGS) printDiagnostic(diagnostic);
    },
  };
}

/** Keeps a prompt from erasing an unfinished line: a row of spaces wraps only if there is one. */
export function startFreshLine(): void {
  const { isTTY, columns } = process.stdout;
  if (isTTY && process.env.TERM !== "dumb") process.stdout.write(`${" ".repeat(columns)}\r\x1b[K`);
}
