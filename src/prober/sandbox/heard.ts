// What one run shows of how the extension looks at its arguments.
import type { Parameter, Signature, TypeFacts } from "../knowledge/surface.ts";
import type { Node } from "../program/nodes.ts";

export interface Comparison<Value = bigint> {
  /** The number of its first counter. */
  counter: number;
  kind: "equal" | "ordered" | "reals" | "switched";
  a: Value;
  /** For a switch, its cases. */
  others: Value[];
}

/** What a statement gave. A type that is known already comes by its name alone. */
export interface Result {
  raised?: string;
  type?: TypeFacts | null;
  text?: string;
  /** An object of the extension's that the value holds. */
  part?: { index?: number; key?: string; attribute?: string; type: TypeFacts } | null;
}

/** A name that is looked up in the value of a node, if it is the program's. */
export interface Lookup {
  name: string;
  of: Node | undefined;
}

export class Heard {
  readonly results: Result[] = [];
  readonly signatures: [target: string, Signature][] = [];
  /** The formats that a node's value was parsed with. */
  readonly shapes: [Node, Parameter[]][] = [];
  readonly comparisons: Comparison[] = [];
  readonly realComparisons: Comparison<number>[] = [];
  /** Strings of bytes that were compared with each other, as Latin-1. */
  readonly pairs: [string, string][] = [];
  readonly words = new Set<string>();
  readonly numbers = new Set<string>();
  /** The types and constants that were compared or passed. */
  readonly references = new Set<string>();
  readonly attributes: Lookup[] = [];
  readonly keys: Lookup[] = [];
  /** Each note that was reached, with where the extension was just then, if it was running. */
  readonly notes: [note: Node, moment: string | undefined][] = [];
  /** The functions of the C API that were called. */
  readonly functions = new Set<string>();
  /** A result that did not fit in 32 bits went on to be a size or a bound. */
  hasWrapped = false;
}
