// Help in the words of Cython, pybind11 or nanobind, where the mistake is made in those words.
import { isCythonSource } from "../../base/cython.ts";
import type { FindingKind } from "../findings/findings.ts";
import type { Draft } from "../support/draft.ts";
import type { Site } from "../support/sites.ts";

const IN_CYTHON: Partial<Record<FindingKind, string>> = {
  "reference-leak":
    "Cython counts every `object` itself: remove the Py_INCREF, or pair it with a Py_DECREF on every path; declare a function that returns a new reference as returning object",
  "over-release":
    "Cython releases every `object` itself: remove the Py_DECREF; Py_INCREF what a call steals; declare a function that only lends its result as returning PyObject *, and cast that with <object>",
  "memory-leak":
    "free it in a finally clause, since any line may raise; if an object keeps it, in __dealloc__",
  "out-of-bounds":
    "check the index against the size; Cython checks none for a pointer, or under boundscheck(False)",
  "type-confusion": "check the type with <Type?>, and declare a typed argument `not None`",
  "null-dereference":
    "check the pointer first, and raise MemoryError if an allocation gives NULL; a pointer field is NULL until __cinit__ sets it",
  "uninitialised-value": "give the C variable a value where it is declared",
};

const BINDINGS = {
  pybind11: {
    steal: "py::reinterpret_steal",
    borrow: "py::reinterpret_borrow",
    policy: "py::return_value_policy",
  },
  nanobind: { steal: "nb::steal", borrow: "nb::borrow", policy: "nb::rv_policy" },
};
type Binding = (typeof BINDINGS)["pybind11"];

function bindingAt(site: Site | undefined): Binding | undefined {
  const name = /(pybind11|nanobind)[/\\]/.exec(
    (site?.detour?.inner ?? site)?.location.file ?? "",
  )?.[1];
  return site?.detour || site?.author ? BINDINGS[name as keyof typeof BINDINGS] : undefined;
}

function inBinding({ kind, site, isAboutOwner }: Draft, { steal, borrow, policy }: Binding) {
  const line = site!.location.source ?? "";
  if (isAboutOwner) {
    return kind === "invalid-free"
      ? `Python deletes a pointer that it is given; if that is not its to delete, bind the function with ${policy}::reference_internal for a member, or ${policy}::reference for a static`
      : `its owner died first; bind the function with ${policy}::reference_internal, which keeps the owner alive, or ${policy}::copy`;
  }
  if (kind === "reference-leak" && line.includes("borrow"))
    return `${borrow} takes a reference of its own; wrap a new reference with ${steal}`;
  if (kind === "reference-leak" && /\b(?:release|inc_ref)\s*\(/.test(line))
    return "after release() or inc_ref() the reference is yours to end; leave it to the object's destructor";
  if (kind === "reference-leak" && !site!.detour)
    return `wrap the new reference with ${steal}, which then releases it`;
  if (kind !== "over-release" || /Py_X?DECREF/.test(line)) return undefined;
  return line.includes("dec_ref")
    ? "the object's destructor releases it too; remove dec_ref()"
    : `${steal} is for new references; wrap a borrowed one with ${borrow}`;
}

/** `shownAt` is where the problem came to light. */
export function inUsersTerms<D extends Draft>(draft: D, shownAt: Site): D {
  const { site, notes = [] } = draft;
  const binding = [shownAt, site, ...notes.map(([step]) => step)].map(bindingAt).find(Boolean);
  const help = isCythonSource(site!.location.file)
    ? IN_CYTHON[draft.kind]
    : binding && inBinding(draft, binding);
  return help ? { ...draft, help } : draft;
}
