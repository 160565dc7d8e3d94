// The functions by which the runtime, instrumented code and the host call each other.
import { ARITHMETIC, COMPARISON, OPERANDS, STEP, UNSET_USE } from "./enums.ts";
import {
  bool,
  cString,
  int32,
  objectPointer as object,
  pointer,
  sitePointer as site,
  sizeT as size,
  snakeCase,
  ssizeT,
  takes,
  uint32,
  uint64,
  voidPointer as address,
} from "./types.ts";

const constAddress = pointer("const void");
const comparison = { comparison: COMPARISON, a: uint32, aUnset: uint32, b: uint32, bUnset: uint32 };
const values = pointer("Value");
const counters = pointer("uint32_t");

export const runtimeSymbol = (name: string): string => `cx_${snakeCase(name)}`;
export const hostSymbol = (name: string): string => `cx_host_${snakeCase(name)}`;

/** What the runtime asks of the host. None of it is on the hot path. */
export const HOST_FUNCTIONS = {
  /** `problem` is its place in the list of problems, and `fields` has a word for each of its fields. */
  report: takes({ problem: uint32, fields: pointer("const uint32_t") }),
  /** Ends the run. Without a reason, what was reported last explains it. */
  stop: takes({ reason: cString }),
  fatalError: takes({ message: cString }),
  stackOverflow: takes({}),
  /** Calls `runBody`. Returns false if that crashed, and the program is to go on. */
  guard: takes({ entry: address }, bool),
  poll: takes({}),
  unit: takes({ id: uint32, sites: site, counters }),
  /** A call whose effect on references is unknown. The name is empty if it is through a pointer. */
  unwatched: takes({ site, name: cString }),

  /** A table lists a function under another type than its own. `row` is its name there, if any. */
  miscastListed: takes({ site, row: cString, place: cString, actual: cString, expected: cString }),
  /** Follows `miscastListed`. Returns what to call in the function's place, which may be itself. */
  adapt: takes({ site, address, actual: cString, expected: cString }, address),
  miscastCalled: takes({ site }),

  step: takes({ step: STEP, object, site }),
  /** A call into the extension has no name. */
  callBegan: takes({ site, name: cString, shape: cString, args: values }),
  callEnded: takes({ result: values }),

  /** The `call`th fallible call of the `entry`th entry to a function could have failed. */
  fallible: takes({ site, name: cString, entered: site, entry: uint32, call: uint32 }),
  reached: takes({ site }),
  failed: takes({ site, name: cString }),
  explore: takes({ entered: site, entry: uint32 }),
  shouldFail: takes({ site, name: cString, allocates: bool }, bool),

  /** `outcomes` are the comparison's two counters, or NULL in a system header. */
  compared: takes({ outcomes: counters, operands: OPERANDS, values }),
  overflowed: takes({ result: uint32 }),
};

/** The host functions that throw. */
export const NO_RETURN: (keyof typeof HOST_FUNCTIONS)[] = ["stop", "fatalError", "stackOverflow"];

/** What the host asks of the runtime. */
export const RUNTIME_FUNCTIONS = {
  start: takes({}),
  /** For the modules that are not watched, in place of the C library's. */
  foreignMalloc: takes({ size }, address),
  foreignCalloc: takes({ count: size, size }, address),
  setInterpreterFunctions: takes({ count: size }),
  story: takes({}, pointer("Story")),
  faults: takes({}, pointer("Faults")),
  /** How many of the story's events belong to the call from Python that is under way. */
  stepsInEntry: takes({}, uint32),
  /** Where the user's code gave a library the memory that was last misused, if it did. */
  givenToLibraryAt: takes({}, site),
  typeName: takes({ object }, cString),
  shownCount: takes({ object }, ssizeT),
  cStack: takes({ whereThrown: bool }, pointer("Site *")),
  pythonStack: takes({}, pointer("PythonFrame")),
  wasDamaged: takes({ inThisCall: bool }, bool),
  /** Whether Python has called a watched function, other than to set a module up or tear it down. */
  wasCalled: takes({}, bool),
  /** From now on, each entry runs under the host's `guard`. */
  surviveCrashes: takes({}),
  runBody: takes({}),
  /** Whether only the extension's frames lie between the entry and its crash. */
  canAbandon: takes({ entry: address, byException: bool }, bool),
  indirectCallSite: takes({}, site),
  /** `completed` is false after a crash, when the calls that were under way still held things. */
  findLeaks: takes({ completed: bool }),
  shuttingDown: takes({ isUnderWay: bool }),
  arm: takes({ call: uint32, persistent: bool }),
  attempt: takes({}),
  tearDown: takes({}),
  /** From now on, the run notes what it reaches. It has `capacity` things to note at most. */
  startReach: takes({ capacity: uint32 }, pointer("Reach")),
  /** Stops the run after this much work; 0 is no limit. Returns what was left of the last. */
  setFuel: takes({ fuel: uint32 }, uint32),
  callDepth: takes({}, uint32),
  /** NULL unless it is a function of watched code. */
  siteOfFunction: takes({ address: constAddress }, site),
  /** Whether the type, or one of its bases, is implemented by watched code. */
  isWatchedType: takes({ type: pointer("PyTypeObject") }, bool),
};

/** What instrumented code calls. Each is explained where the runtime defines it. */
export const HOOKS = {
  registerUnit: takes({ unit: pointer("const Unit") }),
  enter: takes({ function: pointer("Function"), args: pointer("void *") }, address),
  resume: takes({ depth: uint32, caught: bool }),
  return: takes({ site, pointer: address }),
  loop: takes({ site }),
  before: takes({ call: pointer("Call") }, bool),
  after: takes({ call: pointer("Call") }),
  converterRead: takes({ function: address, api: pointer("Api") }),
  tableRead: takes({ site, table: constAddress, name: cString }),

  incref: takes({ site, object, nullIsValid: bool }, object),
  decref: takes({ site, object, nullIsValid: bool }),
  releasingField: takes({ address: pointer("void *") }),
  refcount: takes({ site, object }, ssizeT),
  countWritten: takes({ object }),

  read: takes({ site, address: constAddress, size }, uint64),
  write: takes({ site, address, size, unset: uint64 }, address),
  store: takes({ site, address: pointer("void *"), value: address }),
  within: takes({ site, address, size, variable: address, extent: size, declared: site }, address),
  indexed: takes({ site, address, size, base: address }, address),
  listItem: takes(
    { site, list: pointer("PyListObject"), item: pointer("PyObject *") },
    pointer("PyObject *"),
  ),
  copy: takes({ site, target: address, source: constAddress, size }),
  fill: takes({ site, target: address, byte: int32, size }),

  cast: takes({ site, object, shape: pointer("Shape"), end: size }),
  fieldStore: takes({ site, address, size, array: address, extent: size }, address),
  fieldRoom: takes({ site, address, size, array: address, extent: size }, size),
  fieldPassed: takes({ array: address, extent: size }),

  readLocal: takes({ address: constAddress, size }, uint64),
  writeLocal: takes({ address, size, unset: uint64 }),
  lend: takes({ pointer: constAddress }),
  use: takes({ site, declared: site, use: UNSET_USE, unset: uint32 }),
  compare: takes(comparison, bool),
  branch: takes({ site, declared: site, ...comparison }),

  localsOpen: takes(
    { layout: pointer("const Layout"), function: site, fallback: address },
    address,
  ),
  localsClose: takes({}),
  scopeOpen: takes({ variable: address, size: uint32 }),
  scopeClose: takes({ variable: address, size: uint32 }),

  // Only traced builds call these.
  reach: takes({ counter: counters }),
  compared: takes({ outcomes: counters, outcome: bool, operands: OPERANDS, a: uint64, b: uint64 }),
  computing: takes({ arithmetic: ARITHMETIC, isSigned: bool, a: uint32, b: uint32 }),
  fieldRead: takes({ field: uint32, value: constAddress }),
};
