// What is begun and never ended: guards, locks, descriptors and streams.
import { CALLED_FROM } from "../../base/related.ts";
import { bool, enumeration, int32 } from "../abi/types.ts";
import { calleeAt } from "../support/draft.ts";
import { problem, site } from "../support/problem.ts";

const GUARD = enumeration("Guard", "GUARD", ["recursion", "repr", "gil-state"]);
/** Python's own come first. */
const LOCK = enumeration("Lock", "LOCK", ["thread", "mutex", "pthread", "rwlock", "standard"]);
/** What shows that a lock was not meant to stay held. */
const LOCK_EVIDENCE = enumeration("LockEvidence", "LOCK_EVIDENCE", [
  "none",
  "habit",
  "failure",
  "wait",
]);
const RESOURCE = enumeration("Resource", "RESOURCE", [
  "descriptor",
  "file",
  "directory",
  "lock",
  "writer",
]);

const GUARDS = {
  recursion: [
    "Py_EnterRecursiveCall is never paired with Py_LeaveRecursiveCall, so later calls get a RecursionError",
    "once it has returned 0, call Py_LeaveRecursiveCall on every path",
  ],
  repr: [
    'Py_ReprEnter is never paired with Py_ReprLeave, so the object is kept alive and shown as "..."',
    "once it has returned 0, call Py_ReprLeave on every path",
  ],
  "gil-state": [
    "PyGILState_Ensure is never paired with PyGILState_Release",
    "call PyGILState_Release with its result on every path",
  ],
} as const;

const UNLOCKING = {
  thread: "call PyThread_release_lock on every path",
  mutex: "call PyMutex_Unlock on every path",
  pthread: "call pthread_mutex_unlock on every path",
  rwlock: "call pthread_rwlock_unlock on every path",
  standard: "take it with a std::lock_guard in place of lock and unlock",
};

const RESOURCES = {
  descriptor: ["descriptor", "opened", "closed", "close"],
  file: ["FILE", "opened", "closed", "fclose"],
  directory: ["DIR", "opened", "closed", "closedir"],
  lock: ["lock", "allocated", "freed", "PyThread_free_lock"],
  writer: ["writer", "created", "finished or discarded", "PyUnicodeWriter_Discard"],
} as const;

export const RESOURCE_PROBLEMS = {
  guardUnleft: problem(
    { guard: GUARD, certain: bool, count: int32, returnedAt: site },
    ({ guard, returnedAt }) => ({
      kind: guard === "gil-state" ? "thread-state" : "resource-leak",
      message: GUARDS[guard][0],
      label: "begins here",
      help: GUARDS[guard][1],
      notes: [[returnedAt, "returns to Python here"]],
      isOpen: true,
    }),
    ({ certain, count }) => ({ standing: certain ? "confirmed" : "suspected", times: count }),
  ),

  lockKept: problem(
    { lock: LOCK, evidence: LOCK_EVIDENCE, shownAt: site },
    ({ lock, evidence, shownAt }) => ({
      kind: "resource-leak",
      warning: evidence === "habit",
      message:
        evidence === "habit"
          ? "the lock is never released, though other calls release it before they return"
          : "the lock is never released, so whoever wants it next waits for ever",
      label: "locked here",
      help: UNLOCKING[lock],
      notes: [[shownAt, evidence === "wait" ? "waits for it here" : "returns with it held"]],
      isOpen: true,
    }),
    ({ evidence }) => ({
      standing: evidence === "none" ? "suspected" : "confirmed",
      variant: evidence === "habit",
    }),
  ),

  lockTakenTwice: problem({ takenAt: site }, ({ takenAt }) => ({
    kind: "resource-leak",
    message: "the thread waits for ever for a lock that it holds itself",
    label: "locked again here",
    help: "release the lock before anything that may take it again, such as a call into Python or a Py_DECREF",
    notes: [[takenAt, "locked here"]],
  })),

  handleLeak: problem(
    { resource: RESOURCE, openedFor: site },
    ({ site, resource, openedFor }) => {
      const [noun, opened, closed, closer] = RESOURCES[resource];
      return {
        kind: "resource-leak",
        message: `the ${noun} from ${calleeAt(site)} is never ${closed}`,
        label: `${opened} here`,
        help: `call ${closer} on every path that does not hand it on; if it is stored, do so before it is replaced, and in its owner's destructor`,
        notes: [[openedFor, CALLED_FROM]],
      };
    },
    () => ({ standing: "confirmed" }),
  ),
};
