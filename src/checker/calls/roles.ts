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

const typeInWords = ([result, ...parameters]: string) =>
  `take (${parameters.map((letter) => (letter === "p" ? "pointer" : "integer")).join(", ")}) and return ${{ v: "nothing", p: "an object" }[result!] ?? "an integer"}`;

/** The flags that call a function of each type. Three of them share the plainest type. */
const FLAGS_FOR: Record<string, string> = {
  pppp: "METH_VARARGS | METH_KEYWORDS",
  pppi: "METH_FASTCALL",
  pppip: "METH_FASTCALL | METH_KEYWORDS",
  ppppip: "METH_METHOD | METH_FASTCALL | METH_KEYWORDS",
};

function miscastHelp(place: string, actual: string, expected: string): string {
  if (place.startsWith("METH") && actual in FLAGS_FOR)
    return `its parameters are those of ${FLAGS_FOR[actual]}; use that in the flags`;
  if (place === FLAGS_FOR.pppp && actual === "ppp")
    return "remove METH_KEYWORDS from the flags, or give it a third parameter for the keywords";
  return expected.startsWith(actual) && !place.includes("FASTCALL")
    ? "declare the parameters that it does not use too; a cast does not convert a function"
    : `make it ${typeInWords(expected)}; a cast does not convert a function`;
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
    help: miscastHelp(place, actual, expected),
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
