import { bool } from "../abi/types.ts";
import { calleeAt, type Note, theObject } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";
import type { Site } from "../support/sites.ts";

const released = (at: Site | undefined): Note[] => [[at, "the GIL is released here"]];

const whenThrown = (site: Site | undefined) =>
  site?.location.file.endsWith(".c")
    ? ""
    : "; if an exception can leave the block, call PyEval_RestoreThread from a destructor";

/** Code that did not release the GIL itself has no block to move out of. */
function takeItBack(site: Site | undefined, releasedAt: Site | undefined): string {
  return releasedAt?.inFunction === site?.inFunction
    ? "move this after Py_END_ALLOW_THREADS; if it is on a way out of the block, by return or goto, begin that with Py_BLOCK_THREADS instead" +
        whenThrown(site)
    : "call this function with the GIL, or put its use of Python between PyGILState_Ensure and PyGILState_Release";
}

export const GIL_PROBLEMS = {
  callWithoutGil: problem({ releasedAt: site }, ({ site, releasedAt }) => ({
    kind: "thread-state",
    message: `${calleeAt(site)} is called without the GIL`,
    label: "needs the GIL",
    help: /^Py(?:Mem|Object)_(?:Malloc|Calloc|Realloc|Free)$/.test(calleeAt(site))
      ? "only PyMem_RawMalloc and its kin work without the GIL; use those for this block, from its allocation to its free"
      : calleeAt(site) === "PyEval_SaveThread"
        ? "it is released already; remove this pair, or take the GIL back before it"
        : takeItBack(site, releasedAt),
    notes: released(releasedAt),
  })),

  countWithoutGil: problem(
    { object, immortal: bool, releasedAt: site },
    ({ site, object, immortal, releasedAt }, guest) => ({
      kind: "thread-state",
      warning: immortal,
      message:
        `${calleeAt(site)} changes the count of ${theObject(guest, object)} without the GIL` +
        (immortal ? " (harmless here, where it is immortal, but a race before Python 3.12)" : ""),
      label: "needs the GIL",
      help: takeItBack(site, releasedAt),
      notes: released(releasedAt),
    }),
    ({ immortal }) => ({ variant: immortal }),
  ),

  returnWithoutGil: problem({ releasedAt: site }, ({ site, releasedAt }) => ({
    kind: "thread-state",
    message: `${site?.location.function} returns to Python without the GIL`,
    label: "the GIL is still released",
    help:
      "take it back on every way out: put Py_BLOCK_THREADS or PyEval_RestoreThread before the return or goto that leaves the block" +
      whenThrown(site),
    notes: released(releasedAt),
  })),

  gilEnsuredBeforeRestore: problem({ restoredAt: site }, ({ restoredAt }) => ({
    kind: "thread-state",
    message:
      "PyGILState_Ensure is never paired with PyGILState_Release, so the thread waits for ever for the GIL that it holds",
    label: "takes the GIL",
    help: "call PyGILState_Release with its result on every path",
    notes: [[restoredAt, "the GIL is taken again here"]],
  })),

  gilTakenTwice: problem({}, ({ site }) => ({
    kind: "thread-state",
    message: `${calleeAt(site)} waits for ever for the GIL, which the thread holds already`,
    label: "takes the GIL again",
    help: "take it back once for each release; after Py_BLOCK_THREADS, leave the block or use Py_UNBLOCK_THREADS",
  })),

  gilNeverEnsured: problem({}, () => ({
    kind: "thread-state",
    message: "PyGILState_Release has no PyGILState_Ensure left to undo",
    label: "one release too many",
    help: "call it exactly once for each PyGILState_Ensure",
  })),
};
