// What Python code can reach of the extensions. guest/_cextant_surface.py gives these.

/** What a parameter is known to want. */
export type Sort =
  | "any"
  | "int"
  | "float"
  | "complex"
  | "bool"
  | "text"
  | "char"
  | "bytes"
  | "byte"
  | "writable"
  | "list"
  | "tuple"
  | "dict"
  | "set"
  | "key"
  | "iterable"
  | "callable"
  | "type";

export interface Parameter {
  sort: Sort;
  /** If it can be passed by name. */
  name?: string;
  /** The type that it has to be an instance of. */
  reference?: string;
  /** For a tuple of a fixed shape. */
  items?: Parameter[];
}

export interface Signature {
  parameters: Parameter[];
  required: number;
  /** How many can be passed by position. */
  positional: number;
}

export interface Member {
  name: string;
  role: "slot" | "attribute" | "method" | "class-method";
  /** It is not merely inherited from a type of Python's. */
  isOwn: boolean;
  signature: Signature | null;
}

/** A type of the extension's; or a capsule, function, class or module that it makes at run time. */
export interface TypeFacts {
  name: string;
  /** Every dotted name that it goes by. */
  aliases: string[];
  /** How a script names it, unless it is only ever a result. */
  reference: string | null;
  members: Member[];
  isBase: boolean;
  hasDict: boolean;
  hasWeakReferences: boolean;
}

export interface FunctionFacts {
  name: string;
  aliases: string[];
  reference: string;
  /** Otherwise it is Python code of the extension's package. */
  isNative: boolean;
  signature: Signature | null;
}

export interface Surface {
  functions: FunctionFacts[];
  types: TypeFacts[];
  constants: { reference: string; type: TypeFacts | null }[];
  /** The short string literals of the C code. */
  words: string[];
}
