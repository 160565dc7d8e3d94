// What the jobs that run watched code have in common.
import { platform } from "#platform";
import { UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { targetFor } from "../../base/pyodide-target.ts";
import { Workspace } from "../../base/workspace.ts";
import { Checker } from "../../checker/checker.ts";
import { OutsideWorld, type Recording } from "../../checker/support/outside-world.ts";
import { ALLOCATOR_PATCH } from "../../checker/support/patch.ts";
import { Interpreter } from "../../runtime/interpreter.ts";
import type { GuestStreams } from "../../runtime/machine/streams.ts";
import { BUNDLED_LLVM } from "../../toolchain/backends/clang.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import type { CheckOptions, SessionOptions } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { extensionsFor, type Supplies } from "./session.ts";

const bundledRuntime = lazy(() => platform.readAsset("checker/runtime.so"));

/** Everything that is built for a watched run. It is plain data, so other workers can have it. */
export interface WatchedSupplies extends Supplies {
  /** The checker's runtime, if the one that comes with Cextant does not suit the interpreter. */
  runtime?: Uint8Array;
}

export async function watchedSupplies(
  options: SessionOptions,
  emit: Emit,
  { traced = false } = {},
): Promise<WatchedSupplies> {
  let runtime: Uint8Array | undefined;
  const instrument = async (context: BuildContext) => {
    const { watchedInstrumenter } = await import("../../checker/build/watched-build.ts");
    const { target, pythonHeaders } = context;
    if (pythonHeaders.stableAbiOnly) {
      throw new UsageError(
        `the checker reads the interpreter's own structures, so on Pyodide ${target.version} it needs Python ${target.python}'s headers; put such a Python on PATH, or give them with --python-include`,
      );
    }
    const instrumenter = watchedInstrumenter(context, traced);
    if (options.toolchain && options.toolchain !== context.options.toolchain) {
      const message = `the bundled compiler is used, since a watched build needs clang ${BUNDLED_LLVM}`;
      emit({ type: "warning", diagnostic: { severity: "note", message } });
    }
    if (target.python !== "3.13") {
      const { runtimeForHeaders } = await import("../../checker/build/runtime-build.ts");
      runtime = await runtimeForHeaders(context);
    }
    return instrumenter;
  };
  const supplies = await extensionsFor(options, emit, { instrument, patch: ALLOCATOR_PATCH });
  return { ...supplies, runtime };
}

export async function startWatched(
  options: SessionOptions & Pick<CheckOptions, "libraries">,
  supplies: WatchedSupplies,
  streams: GuestStreams,
  { world, forOneJob = true }: { world?: OutsideWorld; forOneJob?: boolean } = {},
): Promise<Checker> {
  const { python, version } = await targetFor(new Workspace(options), options);
  if (!supplies.runtime && python !== "3.13") {
    throw new UsageError(
      `on Pyodide ${version} the checker is built with the sources, so only check, probe and trace can watch, and only with sources`,
    );
  }
  const checker = new Checker(
    supplies.runtime ?? (await bundledRuntime()),
    supplies.extensions,
    options.libraries,
  );
  const interpreter = await Interpreter.start({
    ...options,
    ...supplies,
    streams,
    resident: checker,
    forOneJob,
  });
  interpreter.machine.hooks.isOffline = options.isOffline;
  world?.connect(interpreter);
  return checker;
}

/** For running a program again, as it ran for the recording and with its output dropped. */
export async function startUnseen(
  options: Parameters<typeof startWatched>[0],
  supplies: WatchedSupplies,
  recording: Recording,
): Promise<{ checker: Checker; world: OutsideWorld }> {
  const world = new OutsideWorld(recording);
  return { world, checker: await startWatched(options, supplies, world.streams(), { world }) };
}
