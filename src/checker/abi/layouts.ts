// The structs and constants that C and TypeScript share. A field's name is in snake case in C.
import {
  API_FLAGS,
  AUTHOR,
  EXTENT,
  FAILURE_VALUE,
  RESULT_USE,
  NULL_RULE,
  PARAMETER_KIND,
  RESULT_KIND,
  SITE_NOTES,
  STEP,
} from "./enums.ts";
import {
  anyValue,
  array,
  bool,
  char,
  cString,
  int32,
  int8,
  objectPointer,
  pointer,
  sitePointer,
  struct,
  uint16,
  uint32,
  uint8,
  voidPointer,
} from "./types.ts";

// A struct that the shadow memory hides has to fill whole granules of it.
const GRANULE = 8;

export const CONSTANTS = {
  /** Recursion deeper than this spoils only how the stack is shown. */
  FRAME_RING: 16384,
  STORY_LENGTH: 2048,
  SAVED_VALUES: 13,
  MOST_ENTRY_ARGUMENTS: 6,
  /** The room before the first of a call's variables. */
  LOCALS_HEADER_BYTES: 16,
  /** The size of the runtime's stand-in for memory that may not be touched. */
  MOST_REDIRECTED_BYTES: 64,
  /** Uninitialised memory is filled with this; as a pointer it lies outside of memory. */
  UNINITIALISED_BYTE: 0xcd,
};

/**
 * One place in the user's source. Its address is its identity; the host knows its line. Code from a
 * system header passes NULL instead, and so acts for the user's line that called it.
 */
export const SITE = struct("Site", {
  /** A hash of the local variable that the value here comes from or goes to, or 0. */
  variable: uint32,
  /** The value here is a constant or was lent by the C API, so no field of the extension owns it. */
  neverStored: bool,
  resultUse: RESULT_USE,
  /** The call here is PyErr_Occurred, and its result is compared with a type. */
  tellsApart: bool,
  author: AUTHOR,
  /** The runtime's own. */
  notes: SITE_NOTES,
});

/** A place in a library, reached from one of the user's. The runtime makes these as it meets them. */
export const DETOUR = struct("Detour", {
  /** A copy of `inner`, but for its author. */
  site: SITE,
  own: sitePointer,
  inner: sitePointer,
  /** A module was being set up, when libraries keep things for good. */
  inSetUp: bool,
  next: pointer("Detour"),
});

export const PARAMETER = struct("Parameter", {
  kind: PARAMETER_KIND,
  nullRule: NULL_RULE,
  /** The parameter that holds this one's length. */
  lengthAt: uint8,
  extent: EXTENT,
  /** In bytes; 0 if the call's first argument says. */
  itemSize: uint8,
  onFailure: FAILURE_VALUE,
});

/** One line of the ownership table. */
export const API = struct("Api", {
  result: RESULT_KIND,
  flags: API_FLAGS,
  failure: int8,
  count: uint8,
  parameters: array(PARAMETER, 20),
  handlerName: array(char, 20),
  name: array(char, 64),
  /** The runtime's own: the handler, a bit for each observer, and whether no parameter needs more than a check. */
  handler: pointer("const struct Handler"),
  observers: array(uint32, 2),
  isPlain: bool,
});

/** A function whose address is taken or that is visible outside its file. */
export const FUNCTION = struct("Function", {
  /** Where it is defined; NULL if that is another file or the C library. */
  site: sitePointer,
  address: voidPointer,
  /** Set for a function of the ownership table. */
  api: pointer("Api"),
  /** The result, then the parameters, as `typeLetter` gives them; '*' for too many, or if they vary. */
  signature: array(char, 11),
  isModuleInit: bool,
  /** The runtime's own. */
  roles: uint16,
  rolesSearched: bool,
  miscast: bool,
  entries: uint32,
});

export const GLOBAL = struct("Global", {
  address: pointer("char"),
  size: uint32,
  /** The size with the padding that follows. */
  extent: uint32,
  site: sitePointer,
});

/** One compiled file. */
export const UNIT = struct("Unit", {
  /** Names the unit's description, which the module carries in a custom section. */
  id: uint32,
  sites: sitePointer,
  functions: pointer("Function"),
  functionCount: uint32,
  globals: pointer("Global"),
  globalCount: uint32,
  /** NULL unless the build is traced. */
  counters: pointer("uint32_t"),
});

/** A call out of the extension. Its wrapper fills in the first five fields and the arguments. */
export const CALL = struct("Call", {
  site: sitePointer,
  /** NULL for a call through a pointer, until the target is known. */
  api: pointer("Api"),
  /**
   * The `typeLetter` of the result and of each argument, a NUL, then for a format function the C
   * type of each argument, as wasm/checker/include/cextant_macros.h codes them.
   */
  shape: cString,
  count: uint32,
  target: voidPointer,
  pendingBefore: objectPointer,
  result: anyValue,
  allocationsBefore: uint32,
  ordinal: uint32,
  savedHoldings: uint32,
  saved: array(voidPointer, CONSTANTS.SAVED_VALUES),
  args: array(anyValue, 0),
});

export const FRAME = struct("Frame", {
  /** The call that the function is making. */
  site: sitePointer,
  /** The clock when it began. */
  born: uint32,
});

export const CALL_STACK = struct(
  "CallStack",
  {
    depth: uint32,
    /** Goes up with each reference acquired. */
    clock: uint32,
    /** Whether the code that is running is the extension's, rather than the interpreter's. */
    inside: uint32,
    returnedAt: sitePointer,
    /** The stack has no guard page, so each function compares its stack pointer with this. */
    stackLimit: uint32,
    /** Whether a call's result was never set, and a bit for each of its arguments. */
    unsetResult: uint32,
    unsetArguments: uint32,
    /** The last branch that a pointer which was never set has decided. */
    unsetBranch: sitePointer,
    frames: array(FRAME, CONSTANTS.FRAME_RING),
  },
  GRANULE,
);

export const LOCAL_VARIABLE = struct("LocalVariable", {
  offset: uint32,
  size: uint32,
  /** An unset pointer shows by its value alone. */
  holdsNumbers: bool,
});

/** Where a function's variables lie in their block. */
export const LAYOUT = struct("Layout", {
  size: uint32,
  count: uint32,
  variables: array(LOCAL_VARIABLE, 0),
});

/** A struct that starts with an object's header. */
export const SHAPE = struct("Shape", {
  name: cString,
  /** For one of Python's own: the names of the types that have it, each with a space after it. */
  builtins: cString,
  /** A letter for each byte, by the type of the field that it is in; '?' where that says nothing. */
  layout: cString,
  size: uint32,
  /** The runtime's own: the last type that suited it, how far, and in which call, if only there. */
  suitedType: pointer("PyTypeObject"),
  suitedTo: uint32,
  suitedIn: uint32,
});

export const STORY_EVENT = struct("StoryEvent", {
  step: STEP,
  object: objectPointer,
  site: sitePointer,
});

/** The latest things that happened to objects, in a ring. */
export const STORY = struct(
  "Story",
  {
    count: uint32,
    /** Whether the host wants every step as it happens, and every call. */
    recording: bool,
    tracing: bool,
    events: array(STORY_EVENT, CONSTANTS.STORY_LENGTH),
  },
  GRANULE,
);

export const FAULTS = struct("Faults", {
  /** The host sets these four. */
  inLibraries: bool,
  watching: bool,
  discovering: bool,
  asking: bool,
  /** How many fallible calls followed the forced failure, in its entry. */
  laterCalls: uint32,
  armedEntry: uint32,
  armedCall: uint32,
  persistent: bool,
  failing: bool,
});

/** What one run of a traced build has reached. The host sets it up, and reads it afterwards. */
export const REACH = struct("Reach", {
  /** Each counter that has left 0, and each site that has made a last release. */
  touched: pointer("void *"),
  count: uint32,
  capacity: uint32,
  /** Whether the host wants each comparison and overflow. */
  listening: bool,
  /** Names the field from which NULL was last read, until something else could explain a NULL. */
  nullField: uint32,
});

export const PYTHON_FRAME = struct("PythonFrame", {
  file: objectPointer,
  function: objectPointer,
  line: int32,
});
