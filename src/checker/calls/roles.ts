// Functions whose type is not what their table says.
import type { Draft } from "../support/draft.ts";
import type { Guest } from "../support/guest.ts";
import type { Site } from "../support/sites.ts";
import { parametersOf } from "./calls.ts";

export interface Listing {
  site: Site;
  /** The name in the table's row, and the row's flags or slot. */
  row: string;
  place: string;
  actual: string;
  expected: string;
}

export interface Miscast extends Draft {
  /** The call does not trap. */
  forgiven: boolean;
  /** It only leaves out an unused parameter, as old code does everywhere. */
  habit: boolean;
}

export function miscast({ site, row, place, actual, expected }: Listing, guest: Guest): Miscast {
  const name = site.location.function!;
  const bothReturn = (expected[0] === "v") === (actual[0] === "v") && !"jdfx".includes(actual[0]!);
  const difference =
    actual.length !== expected.length
      ? `has ${parametersOf(actual)}, but ${place} passes ${expected.length - 1}`
      : actual[0] !== expected[0]
        ? `does not return what ${place} expects`
        : `does not take the types that ${place} passes`;
  // Pyodide adapts these calls; any other with the wrong number of arguments is a trap.
  const forgiven = /^(?:METH_(?!FASTCALL|METHOD)|getter|setter)/.test(place);
  const harmless = bothReturn && expected.startsWith(actual) && forgiven;
  const sameToWasm = actual.replaceAll("p", "i") === expected.replaceAll("p", "i");
  return {
    kind: "signature-mismatch",
    warning: harmless || (sameToWasm && !place.startsWith("METH")),
    forgiven: forgiven || sameToWasm,
    habit: harmless && actual.length === expected.length - 1 && !place.includes("VARARGS"),
    site: tableRow(guest, site, name, row, place),
    message: `${name} ${difference}`,
    label: "listed here",
    help:
      place === "METH_VARARGS" && actual.length === 4
        ? "add METH_KEYWORDS to the flags"
        : actual.length < expected.length
          ? "declare the parameters that it does not use too; a cast does not convert a function"
          : "make the function and its entry in the table agree",
    notes: [[site, "defined here"]],
  };
}

/** The compiler keeps no lines for initialisers, so the row is found by the function's name. */
function tableRow(guest: Guest, definition: Site, name: string, rowName: string, place: string) {
  const { file } = definition.location;
  const mention = new RegExp(`(?<![\\w"])${name.replace(/\W/g, "\\$&")}\\b(?!\\s*\\(|")`);
  const lines = guest.sites.lines(file);
  const rows = [...lines.keys()].filter((index) =>
    mention.test(lines[index]!.replace(/\/[/*].*|^\s*\*.*/, "")),
  );
  const likeness = (index: number) =>
    [`"${rowName}"`, place.split(" ")[0]!].filter((text) => lines[index]!.includes(text)).length;
  const row = rows.sort((a, b) => likeness(a) - likeness(b)).at(-1);
  if (row === undefined) return definition;
  const source = lines[row]!;
  const location = {
    file,
    line: row + 1,
    column: source.search(mention) + 1,
    length: name.length,
    function: name,
    source,
  };
  return { ...definition, location };
}
