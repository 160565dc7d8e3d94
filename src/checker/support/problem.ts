// A problem is what the runtime reports: a name and typed fields. The build declares each for C's
// REPORT from its definition here, so the two sides cannot disagree.
import { cString, objectPointer, type Scalar, sitePointer, type ValueOf } from "../abi/types.ts";
import type { Draft } from "./draft.ts";
import type { Guest } from "./guest.ts";
import type { Site } from "./sites.ts";

/** An address whose meaning only the guest knows. */
interface Resolved<Value> extends Scalar<number> {
  resolve(address: number, guest: Guest): Value;
}

export const site: Resolved<Site | undefined> = {
  ...sitePointer,
  resolve: (address, guest) => guest.sites.at(address),
};
export const text: Resolved<string> = {
  ...cString,
  resolve: (address, guest) => guest.text(address),
};
/** The first field of this type is the object that the problem is about. */
export const object = objectPointer;

type FieldTypes = Record<string, Scalar>;

/** Each problem has a `site` beside its own fields. */
export type Reported<F extends FieldTypes> = { site: Site | undefined } & {
  [Name in keyof F]: F[Name] extends Resolved<infer Value> ? Value : ValueOf<F[Name]>;
};

/** What a problem says about the finding that it is part of, beyond the words. */
export interface Bearing {
  /** Repeats at one site are worded once, unless they differ in this. */
  variant?: string | number | boolean;
  /** How many times it counts. */
  times?: number;
  /**
   * A "suspected" problem is no finding yet, but is worded while its story is fresh. A "confirmed"
   * one comes when the calls that made it are long over, and takes those words if there are any.
   */
  standing?: "suspected" | "confirmed";
  /** For a shortage of references: the store that lacked one, and the other lines that took part. */
  source?: Site;
  involved?: (Site | undefined)[];
}

export interface Problem extends Bearing {
  type: ProblemType;
  site: Site | undefined;
  /** 0 if it is about no object. */
  subject: number;
  word(): Draft;
}

export interface ProblemType {
  fields: FieldTypes;
  /** From the address of its fields' words. */
  read(address: number, guest: Guest): Problem;
}

export function problem<F extends FieldTypes>(
  ownFields: F,
  word: (reported: Reported<F>, guest: Guest) => Draft,
  bearing?: (reported: Reported<F>) => Bearing,
): ProblemType {
  const fields = { site, ...ownFields };
  const listed = Object.entries<Scalar | Resolved<unknown>>(fields);
  const subjectAt = listed.findIndex(([, field]) => field === object);
  const type: ProblemType = {
    fields,
    read(address, guest) {
      const words = guest.memory.wordsAt(address, listed.length);
      const values: Record<string, unknown> = {};
      for (const [index, [name, field]] of listed.entries()) {
        values[name] =
          "resolve" in field ? field.resolve(words[index]!, guest) : field.decode(words[index]!);
      }
      const reported = values as Reported<F>;
      return {
        type,
        site: reported.site,
        subject: words[subjectAt] ?? 0,
        word: () => word(reported, guest),
        ...bearing?.(reported),
      };
    },
  };
  return type;
}
