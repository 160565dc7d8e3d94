import type { Checker } from "../../checker/checker.ts";
import { Counters } from "../../checker/reach/counters.ts";
import type { Program } from "../program/nodes.ts";
import { readGuestSources } from "../sandbox/guest-modules.ts";
import { Installation } from "../sandbox/installation.ts";
import { EntryPoints } from "./entry-points.ts";
import { Recorder } from "./recorder.ts";

/** Imports the modules. The list then fills up as the user's program runs. */
export async function recordCalls(
  checker: Checker,
  modules: readonly string[],
): Promise<Program[]> {
  const { guest } = checker;
  const sources = await readGuestSources();
  return guest.interpreter.guard(() => {
    const installed = new Installation(
      guest,
      new Counters(guest.interpreter.setup.extensions),
      sources,
      modules,
    );
    const entryPoints = new EntryPoints(guest, installed.modules, installed.surface);
    installed.isTypeKnown = (name) => entryPoints.knows(name);
    const recorder = new Recorder(installed, entryPoints);
    Object.assign(checker.listeners, recorder.listeners);
    guest.listen(false, true);
    return recorder.programs;
  });
}
