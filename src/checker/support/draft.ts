import { demangled } from "../../base/demangle.ts";
import type { FindingKind } from "../findings/findings.ts";
import type { Guest } from "./guest.ts";
import type { Site } from "./sites.ts";

/** A finding as one problem words it. The collector adds the stacks, and counts the repeats. */
export interface Draft {
  kind: FindingKind;
  warning?: boolean;
  message: string;
  help: string;
  label: string;
  /** Where it is, if not at the problem's own site. */
  site?: Site;
  notes?: Note[];
  /** Set if the object had too few references, which can show in several places. */
  shortage?: Shortage;
  /** Set for a leak if it is known where the release belongs, which may mend other lines too. */
  missingRelease?: MissingRelease;
  /** Set for a leak if nothing that held it has died or changed, so that a later call might yet end it. */
  isOpen?: boolean;
  /** Set if a library was wrong about who owns a pointer that the user returned to it. */
  isAboutOwner?: boolean;
}

export interface MissingRelease {
  /** The release belongs beside this. */
  site: Site;
  /** What it would release: a variable's name, or a field's offset. */
  of: string | number;
}

export interface Shortage {
  /** Names the value that lacked a reference. */
  source?: string;
  /** What may have taken the reference first. */
  taker?: Site;
  givesAway: boolean;
}

export type Note = [site: Site | undefined, message: string];

/** "the float", or "None". */
export function theObject(guest: Guest, object: number): string {
  const type = guest.typeName(object) ?? "object";
  if (type === "NotImplementedType") return "NotImplemented";
  const constant = type === "NoneType" || type === "bool" ? guest.preview(object) : undefined;
  return constant ?? `the ${type}`;
}

const CPP_NAMES: [RegExp, string][] = [
  [/^_Znw/, "new"],
  [/^_Zna/, "new[]"],
  [/^_Zdl/, "delete"],
  [/^_Zda/, "delete[]"],
  [/^_PyObject_(?:GC_)?New(?:Var)?$|^_PyObject_GC_Resize$/, ""],
];

/** A function's name as the source spells it. */
export function spelled(name: string): string {
  const match = CPP_NAMES.find(([pattern]) => pattern.test(name));
  if (match) return match[1] || name.slice(1);
  if (/^__[Pp]yx_/.test(name)) return "Cython's code";
  return name.startsWith("_Z")
    ? (demangled(name) ?? "a library call")
    : name.replace(/(?<=\w)<.*>$/, "");
}

/** What is called at a site; for a call through a pointer, what the source says. */
export function calleeAt(site: Site | undefined): string {
  if (site?.callee) return spelled(site.callee);
  const { source = "", column = 1 } = site?.location ?? {};
  return /(\w+)\)?\s*\((?!.*->\w+\s*\()/.exec(source.slice(column - 1))?.[1] ?? "the call";
}
