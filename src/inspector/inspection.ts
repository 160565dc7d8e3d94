// What `inspect` gives, which is a contract: fields may be added, and none may change.

export interface InspectedFunction {
  name: string;
  /** Its calling convention and binding: "METH_VARARGS", "METH_KEYWORDS", "METH_CLASS"... */
  flags: string[];
}

export interface InspectedType {
  /** With its module, as Python shows it. */
  name: string;
  /** The module's attribute that holds it; null for a type such as an iterator's. */
  attribute: string | null;
  bases: string[];
  /** "Py_TPFLAGS_HEAPTYPE", "Py_TPFLAGS_HAVE_GC"... */
  flags: string[];
  /** The slots that it fills and does not inherit: "tp_dealloc", "nb_add"... */
  slots: string[];
  methods: InspectedFunction[];
  /** `type` is such as "Py_T_INT". */
  members: { name: string; type: string; writable: boolean }[];
  getsets: { name: string; readable: boolean; writable: boolean }[];
}

/** A function or variable of the C API that a module imports. */
export interface ApiUse {
  name: string;
  stableAbi: boolean;
  /** It starts with an underscore, and no public macro or inline function needs it. */
  private: boolean;
  /** The version of Python that deprecated it. */
  deprecated: string | null;
}

export interface ProvidedCapsule {
  /** The capsule's own name; if it has none, the module's and the attribute's. */
  name: string;
  attribute: string;
}

export interface RequiredCapsule {
  name: string;
  /** A module's name, "Python" for the standard library, or null if nothing given provides it. */
  providedBy: string | null;
}

export interface InspectedModule {
  name: string;
  /** Why it could not be imported. Its functions, types and `provides` may then be incomplete. */
  failure?: { message: string; crashed: boolean };
  functions: InspectedFunction[];
  types: InspectedType[];
  api: ApiUse[];
  provides: ProvidedCapsule[];
  requires: RequiredCapsule[];
  /** Some code gives PyCapsule_Import a name that is known only when it runs. */
  computesCapsuleNames: boolean;
}

export interface Inspection {
  version: 1;
  modules: InspectedModule[];
}
