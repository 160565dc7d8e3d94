// What the jobs that run guest code have in common.
import { platform } from "#platform";
import { isClosedPipe, messageOf, UsageError } from "../../base/errors.ts";
import type { Extension } from "../../base/extension.ts";
import { targetFor } from "../../base/pyodide-target.ts";
import type { TestCounts } from "../../base/test-counts.ts";
import { Workspace } from "../../base/workspace.ts";
import { readBytecode } from "../../runtime/bytecode.ts";
import { CrashError, GuestStop } from "../../runtime/errors.ts";
import type { Interpreter, InterpreterSetup } from "../../runtime/interpreter.ts";
import { startMachineAhead } from "../../runtime/machine/lease.ts";
import type { InterpreterPatch } from "../../runtime/machine/pyodide.ts";
import type { GuestStreams } from "../../runtime/machine/streams.ts";
import { type Output, OutputCollector } from "../../runtime/output.ts";
import { runProgram } from "../../runtime/program.ts";
import { pytestImage } from "../../runtime/pytest-image.ts";
import { type SearchPath, searchPathFor } from "../../toolchain/search-path.ts";
import type { RunOptions, RunResult, Sent, SessionOptions } from "../options.ts";
import { crashData, type Emit, listenersFor } from "../protocol.ts";
import { buildInputs, type Instrument } from "./build.ts";

// Messages to the caller queue without bound, so output that is streamed needs a limit too.
const MAX_STREAMED_MEGABYTES = 256;
const MAX_STREAMED_WRITES = 2_000_000;

/** What the guest is given. Spread it over the options for `Interpreter.start`. */
export interface Supplies extends SearchPath, Pick<InterpreterSetup, "bytecode" | "image"> {
  extensions: Extension[];
}

/** Adds what the cache has of earlier runs of the program. */
export async function withHeadStart<S extends Supplies>(
  options: RunOptions,
  supplies: S,
): Promise<S> {
  const [bytecode, image] = await Promise.all([
    readBytecode(options, "program"),
    options.module === "pytest" ? pytestImage({ ...options, ...supplies }) : undefined,
  ]);
  return { ...supplies, bytecode, image };
}

/** Builds the modules, and gathers the packages that go with them. */
export async function extensionsFor(
  options: SessionOptions,
  emit: Emit,
  watching?: { instrument: Instrument; patch: InterpreterPatch },
): Promise<Supplies> {
  const { sources, extensions = [], timeout } = options;
  if (timeout !== undefined && !(timeout > 0)) {
    throw new UsageError("the timeout has to be a positive number of seconds");
  }
  const target = await targetFor(new Workspace(options), options);
  const startMachine = () => startMachineAhead(target, watching?.patch);
  const hooks = { instrument: watching?.instrument, onCompile: startMachine };
  const built = sources && (await buildInputs({ ...options, sources }, emit, hooks));
  startMachine();
  return {
    ...(await searchPathFor({ ...options, ...listenersFor(emit) }, built)),
    extensions: [...extensions, ...(built?.extensions ?? [])],
  };
}

export type JobStreams = GuestStreams & { take(): Output };

export function streamsFor(options: Sent<SessionOptions>, emit: Emit): JobStreams {
  const { inherit, streamOutput } = options;
  const { system } = platform;
  if (inherit && system) {
    return {
      terminals: inherit.terminals,
      read: system.readStandard,
      write(stream, bytes) {
        try {
          system.writeStandard(stream === "stdout" ? inherit.stdout : 2, bytes);
        } catch (error) {
          const problem = isClosedPipe(error)
            ? "was closed"
            : `cannot be written: ${messageOf(error)}`;
          throw new GuestStop("limit", `the program's output ${problem}`);
        }
      },
      take: () => ({ stdout: "", stderr: "" }),
    };
  }
  if (!streamOutput) return new OutputCollector();
  let [length, writes] = [0, 0];
  return new OutputCollector((text, stream) => {
    if (
      (length += text.length) > MAX_STREAMED_MEGABYTES * 2 ** 20 ||
      ++writes > MAX_STREAMED_WRITES
    ) {
      const limits = `${MAX_STREAMED_MEGABYTES} MB, or ${MAX_STREAMED_WRITES} writes`;
      throw new GuestStop("limit", `the program printed more than ${limits}`);
    }
    emit({ type: "output", stream, text });
  });
}

/** Runs the program within its time limit. A crash comes back as data. */
export function runToEnd(
  interpreter: Interpreter,
  options: RunOptions,
  emit: Emit,
): Omit<RunResult, keyof Output> {
  emit({ type: "deadline", seconds: options.timeout });
  interpreter.limitTime(options.timeout);
  interpreter.workspace.files.onUse = (path) => {
    if (path.endsWith(".py")) emit({ type: "inputs", files: [path] });
  };
  try {
    const exitCode = runProgram(interpreter, options);
    const { notes, tests } = interpreter.guard(() =>
      interpreter.objects.askHost<{ notes: string[]; tests?: TestCounts }>(
        "account_of_tests",
        null,
      ),
    );
    const { onWarning } = listenersFor(emit);
    for (const message of notes) onWarning({ severity: "note", message });
    const unused = neverImported(interpreter);
    if (unused) onWarning({ severity: "warning", message: `${unused}, so no C code ran` });
    return { exitCode, ...(tests && { tests }) };
  } catch (error) {
    if (error instanceof CrashError) return { exitCode: 1, crash: crashData(error) };
    throw error;
  } finally {
    interpreter.limitTime(undefined);
    emit({ type: "deadline", seconds: undefined });
  }
}

const MAX_MODULES_NAMED = 3;

/** Many packages fall back to pure Python in silence, and then a passing run proves nothing. */
export function neverImported({ setup, loaded }: Interpreter): string | undefined {
  const { extensions } = setup;
  if (extensions.length === 0 || loaded.size > 0) return undefined;
  const names =
    extensions.length > MAX_MODULES_NAMED
      ? `any of the ${extensions.length} modules, such as ${extensions[0]!.name}`
      : extensions.map(({ name }) => name).join(" or ");
  return `the program never imported ${names}`;
}
