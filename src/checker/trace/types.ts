import type { Location } from "../findings/findings.ts";

/** Times are in microseconds, without what the tracing itself took. */
export interface TracedCall {
  /** An "entry" is a call from the interpreter into the extension; a "call" is one the other way. */
  kind: "entry" | "call";
  name: string;
  /** How many of the listed calls it is inside of. */
  depth: number;
  location?: Location;
  args: string[];
  /** Missing if it returns nothing, or never returned. */
  result?: string;
  /** The arguments whose reference count is another afterwards. */
  changes: { argument: number; before: number; after: number }[];
  start: number;
  duration: number;
}

export interface TraceTotal {
  kind: TracedCall["kind"];
  name: string;
  /** For a total by call site. */
  location?: Location;
  calls: number;
  /** With, and without, the traced calls inside it. */
  time: number;
  ownTime: number;
}

export interface Trace {
  version: 1;
  /** In the order in which they began. */
  calls: TracedCall[];
  /** How many calls past the limit are in the totals only. */
  omitted: number;
  /** The longest first. */
  functions: TraceTotal[];
  sites: TraceTotal[];
}
