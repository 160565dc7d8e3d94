import type { PyodideTarget } from "../../base/pyodide-target.ts";
import { type Checkpoint, takeCheckpoint } from "./checkpoint.ts";
import { FileJournal } from "./file-journal.ts";
import { type InterpreterPatch, type Machine, startMachine } from "./pyodide.ts";

// The function table and the memory only ever grow, so a machine is not kept for ever. The
// checker's runtime lays itself out alike for any table below this size.
const MAX_TABLE_LENGTH = 28_000;
const MAX_MEMORY_BYTES = 2 ** 28;

export interface Lease {
  machine: Machine;
  journal: FileJournal;
  /** Something has been done to it that a rewind would not undo. */
  spoiled: boolean;
}

interface Kept extends Lease {
  target: PyodideTarget;
  pristine: Checkpoint;
}

const kept = new Map<InterpreterPatch | undefined, Kept>();

let ahead:
  { target: PyodideTarget; patch?: InterpreterPatch; machine: Promise<Machine> } | undefined;

/** Starts the machine that `newMachine` is soon to be asked for. */
export function startMachineAhead(target: PyodideTarget, patch?: InterpreterPatch): void {
  if (ahead || kept.has(patch)) return;
  ahead = { target, patch, machine: startMachine(target, patch) };
  // Whoever takes it hears of the failure.
  ahead.machine.catch(() => {});
}

export async function newMachine(target: PyodideTarget, patch?: InterpreterPatch): Promise<Lease> {
  const started = ahead?.target === target && ahead.patch === patch ? ahead.machine : undefined;
  if (started) ahead = undefined;
  const machine = await (started ?? startMachine(target, patch));
  return { machine, journal: new FileJournal(machine.fs), spoiled: false };
}

/** Rewinding the last job's machine is far quicker than starting one. It ends that job's use of it. */
export async function reuseMachine(
  target: PyodideTarget,
  patch?: InterpreterPatch,
): Promise<Lease> {
  const last = kept.get(patch);
  kept.delete(patch);
  if (last?.target === target && !last.spoiled && !isWorn(last.machine)) {
    last.machine.forgetHost();
    last.pristine.restore();
    kept.set(patch, last);
    return last;
  }
  const lease = await newMachine(target, patch);
  const fresh = { ...lease, target, pristine: takeCheckpoint(lease.machine, lease.journal) };
  kept.set(patch, fresh);
  return fresh;
}

function isWorn({ table, memory }: Machine): boolean {
  return table.length > MAX_TABLE_LENGTH || memory.bytes.length > MAX_MEMORY_BYTES;
}
