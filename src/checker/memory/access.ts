// Reads and writes of memory that may not be touched.
import { plural } from "../../base/text.ts";
import { ACCESS, type Access } from "../abi/enums.ts";
import { bool, int32 } from "../abi/types.ts";
import { type Draft, theObject } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";

function outside(what: string, verb: Access, size: number, offset: number): Omit<Draft, "notes"> {
  const where =
    offset < 0
      ? `${plural(-offset, "byte")} before the start`
      : offset <= size
        ? "past the end"
        : `${plural(offset - size, "byte")} past the end`;
  return {
    kind: "out-of-bounds",
    message: `memory is ${verb === "passed" ? "read" : verb} ${where} of ${what}, which has ${plural(size, "byte")}`,
    label: "out of bounds",
    help: "check the index or length against the size; text needs one more byte for its NUL",
  };
}

export const freedMemoryHelp = (byExtension: boolean): string =>
  byExtension
    ? "do not keep a pointer to a block past its free, or past a realloc, which may move it"
    : "an object's text and storage last only as long as it does; hold a reference, or copy them";

export const pointerHelp = (uninitialised: boolean): string =>
  uninitialised
    ? "set the pointer on every path, to NULL if to nothing else"
    : "look at where the pointer was computed or cast";

export const ACCESS_PROBLEMS = {
  freedBlock: problem(
    { access: ACCESS, size: int32, byExtension: bool, allocatedAt: site, freedAt: site },
    ({ access, size, byExtension, allocatedAt, freedAt }) => ({
      kind: "use-after-free",
      message: `a block of ${plural(size, "byte")} is ${access} after it has been freed`,
      label: "used here",
      help: freedMemoryHelp(byExtension),
      notes: [
        [allocatedAt, "allocated here"],
        [freedAt, "freed here"],
      ],
    }),
    ({ allocatedAt, freedAt }) => ({ source: allocatedAt, involved: [freedAt] }),
  ),

  outsideBlock: problem(
    { object, access: ACCESS, size: int32, offset: int32, allocatedAt: site },
    ({ object, access, size, offset, allocatedAt }, guest) => ({
      ...outside(object ? theObject(guest, object) : "a block", access, size, offset),
      notes: [[allocatedAt, "allocated here"]],
    }),
  ),

  outsideVariable: problem(
    { access: ACCESS, size: int32, offset: int32, declaredAt: site },
    ({ site, access, size, offset, declaredAt }) => ({
      ...outside(declaredAt?.variable ?? "a variable", access, size, offset),
      notes:
        declaredAt?.location.line && declaredAt.location.line !== site?.location.line
          ? [[declaredAt, "declared here"]]
          : [],
    }),
  ),

  returnedLocal: problem({ declaredAt: site }, ({ declaredAt }) => ({
    kind: "stack-escape",
    message: `${declaredAt?.variable ?? "a temporary"}, a local of ${declaredAt?.location.function}, is used after that function has returned`,
    label: "used here",
    help: "what has to outlive the call belongs on the heap, or in a static",
    notes: [[declaredAt, "declared here"]],
  })),

  endedLocal: problem({ declaredAt: site }, ({ declaredAt }) => ({
    kind: "stack-escape",
    message: `${declaredAt?.variable ?? "a temporary"} is used after its scope has ended`,
    label: "used here",
    help: "declare the variable in a scope that lasts as long as the pointer to it",
    notes: [[declaredAt, "declared here"]],
  })),

  nullAccess: problem({ access: ACCESS }, ({ access }) => ({
    kind: "null-dereference",
    message: `memory is ${access === "passed" ? "read" : access} through a NULL pointer`,
    label: "NULL here",
    help: "check the pointer first; a call that fails returns NULL, and a new object's fields are NULL",
  })),

  wildAccess: problem({ access: ACCESS, uninitialised: bool }, ({ access, uninitialised }) => ({
    kind: "bad-argument",
    message: `${uninitialised ? "an uninitialised" : "a wild"} pointer is ${access === "called" ? access : `${access} through`}`,
    label: uninitialised ? "never set" : "points to nothing",
    help: pointerHelp(uninitialised),
  })),
};
