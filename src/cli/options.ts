// The options that several commands share, and their translation to the library's.
import { isatty } from "node:tty";
import { type Command, InvalidArgumentError, Option } from "commander";
import { type BuildOptions, type RunOptions, type SessionOptions, UsageError } from "../index.ts";
import { firstWarningsOnly, printDiagnostic, showProgress } from "./terminal.ts";
import { virtualEnvironmentFolders } from "./virtual-environment.ts";

export interface BuildFlags {
  I?: string[];
  D?: string[];
  O?: BuildOptions["optimize"];
  name?: string[];
  toolchain?: BuildOptions["toolchain"];
  path?: string[];
  with?: string[];
  buildDir?: string;
  pyodide?: string;
  pythonInclude?: string;
}

export interface SessionFlags extends BuildFlags {
  timeout?: number;
  allowWrite?: boolean;
}

export interface ProgramFlags extends SessionFlags {
  c?: string;
  m?: string;
  W?: string[];
}

// These describe the machine, and would mislead the guest about its own.
const HOST_ONLY_VARIABLE = /^(?:PYTHON.*|HOME|PATH|PWD|TMP|TEMP|TMPDIR|LANG|LC_.*|LD_.*|_)$/i;

export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value)))
    throw new InvalidArgumentError("Expected a positive number.");
  return value;
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Expected a positive whole number.");
  return Number(text);
}

export function addBuildFlags(command: Command, defaultLevel = "0"): Command {
  return command
    .option("-I <dir>", "search a folder for headers", collect)
    .option("-D <name[=value]>", "define a macro", collect)
    .addOption(
      new Option("-O <level>", "optimise: 0, 1, 2, 3, s or z").default(defaultLevel, defaultLevel),
    )
    .option("--name <pkg.mod>", "give a module its dotted name", collect)
    .option("--build-dir <dir>", "take the modules from a Meson or CMake build folder")
    .option("--toolchain <name>", "compile with bundled (the default), emcc or clang")
    .option("--path <dir|wheel>", "add a folder or a wheel to sys.path", collect)
    .option("--with <names>", "download packages of Pyodide's, such as pytest,numpy", collect)
    .option("--pyodide <dir>", "use another installed Pyodide")
    .option("--python-include <dir>", "the folder with that Pyodide's Python.h");
}

export function addSessionFlags(command: Command): Command {
  return addBuildFlags(command)
    .option("--timeout <seconds>", "stop the program after this long", positiveNumber)
    .option("--allow-write", "let the program change files under the working folder");
}

export function addProgramChoices(command: Command): Command {
  return command
    .usage("INPUT... PROGRAM [options] [-- ARG...]")
    .argument("[words...]")
    .option("-c <code>", "run this code")
    .option("-m <module>", "run this module, as python -m does")
    .option("-W <filter>", "add a warning filter, as for python", collect);
}

export const addProgramFlags = (command: Command): Command =>
  addSessionFlags(addProgramChoices(command));

/** Where a command's report goes, and in which of its formats; the first is the default. */
export function addReportFlags(command: Command, formats: string[]): Command {
  return command
    .addOption(
      new Option("--format <name>", "how to write the report").choices(formats).default(formats[0]),
    )
    .option("--output <file>", "write the report to a file");
}

export function buildOptions(inputs: string[], flags: BuildFlags): BuildOptions {
  const sources = inputs.length === 0 && flags.buildDir ? [flags.buildDir] : inputs;
  if (sources.length === 0) {
    throw new UsageError("name at least one C or C++ file, folder, module or wheel");
  }
  const env = Object.entries(process.env).filter(([name]) => !HOST_ONLY_VARIABLE.test(name));
  return {
    sources,
    include: flags.I,
    define: flags.D,
    optimize: flags.O,
    names: flags.name,
    buildDir: flags.buildDir,
    with: flags.with,
    toolchain: flags.toolchain,
    pyodide: flags.pyodide,
    pythonInclude: flags.pythonInclude,
    path: [...(flags.path ?? []), ...virtualEnvironmentFolders()],
    env: Object.fromEntries(env) as Record<string, string>,
    onProgress: showProgress,
    onWarning: printDiagnostic,
  };
}

/** `stdout` is the descriptor that gets the program's standard output. */
export function sessionOptions(
  inputs: string[],
  flags: SessionFlags,
  stdout: 1 | 2 = 1,
): SessionOptions {
  // Opening the stream makes it non-blocking, so that a program waiting for input can be stopped.
  if (flags.timeout) void process.stdin;
  return {
    ...buildOptions(inputs, flags),
    ...firstWarningsOnly(),
    timeout: flags.timeout,
    allowWrite: flags.allowWrite,
    inherit: { stdout, terminals: [isatty(0), isatty(stdout), isatty(2)] },
  };
}

const isScript = (word: string) => /\.pyw?$/i.test(word);

export const hasProgram = (words: string[], { c, m }: ProgramFlags): boolean =>
  c !== undefined || m !== undefined || words.some(isScript);

/** Splits `INPUT... [script.py]`; `args` is what came after `--`. */
export function programOptions(
  words: string[],
  flags: ProgramFlags,
  args: string[],
  stdout: 1 | 2 = 1,
): RunOptions {
  const { c: code, m: module, W: warnings } = flags;
  const scriptAt = words.findIndex(isScript);
  const script = words[scriptAt];
  const programs = [script, code, module].filter((part) => part !== undefined).length;
  if (programs !== 1) {
    const problem = programs === 0 ? "name a program" : "name only one program";
    throw new UsageError(`${problem}: script.py, -c CODE or -m MODULE`);
  }
  const stray = script === undefined ? undefined : words[scriptAt + 1];
  if (stray !== undefined) {
    throw new UsageError(
      `${stray} comes after the script: put inputs before it, and its arguments after --`,
    );
  }
  const inputs = words.filter((_, index) => index !== scriptAt);
  return { ...sessionOptions(inputs, flags, stdout), script, code, module, warnings, args };
}

/** The end of a command's help. */
export function helpText(...examples: string[]): string {
  return `\nExamples:\n${examples.map((example) => `  $ cextant ${example}`).join("\n")}`;
}
