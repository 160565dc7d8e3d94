import type { FunctionAnalysis, Variable } from "./analysis.ts";
import type { Place } from "./debug-info.ts";
import type { SiteFacts, UnitTables } from "./unit.ts";

/** Offsets in the runtime's `CallStack`. */
export const callStackField = (
  name: "depth" | "clock" | "inside" | "returnedAt" | "stackLimit" | "frames",
): string =>
  `getelementptr (i8, ptr @cx_calls, i32 ${{ depth: 0, clock: 4, inside: 8, returnedAt: 12, stackLimit: 16, frames: 24 }[name]})`;

/** A variable's name in the source, or nothing for one that the compiler made up. */
export function sourceName(variable: Variable | undefined): string | undefined {
  const name = variable?.name.slice(1).replace(/\.addr\d*$/, "");
  return name && /^[A-Za-z]\w*$/.test(name) && name !== "retval" ? name : undefined;
}

/** Writes the new body of one function, and knows where in the source it has got to. */
export class Emitter {
  readonly lines: string[] = [];
  /** The operand bundle that calls in the current block need. */
  bundle = "";
  #temporaries = 0;

  constructor(
    readonly tables: UnitTables,
    readonly analysis: FunctionAnalysis,
    /** The function's index in the unit; missing for code from a system header, which has no sites. */
    readonly functionIndex: number | undefined,
    public place: Place,
  ) {}

  add(text: string): void {
    this.lines.push(`  ${text}`);
  }

  /** Adds an instruction, and returns the name of its value. */
  value(text: string): string {
    const name = `%cx.${this.#temporaries++}`;
    this.add(`${name} = ${text}`);
    return name;
  }

  callRuntime(name: string, ...args: string[]): void {
    this.add(`call void @${name}(${args.join(", ")})${this.bundle}`);
  }

  askRuntime(name: string, ...args: string[]): string {
    return this.value(`call ptr @${name}(${args.join(", ")})${this.bundle}`);
  }

  /** The current place, as an argument. */
  site(facts?: SiteFacts): string {
    const { tables, functionIndex, place } = this;
    if (functionIndex === undefined) return "ptr null";
    return `ptr ${facts ? tables.newSite(place, functionIndex, facts) : tables.sharedSite(place, functionIndex)}`;
  }

  variableFacts(variable: Variable | undefined): SiteFacts {
    return { variable: sourceName(variable), variableKey: variable?.name };
  }

  /** For a site that gives up or stores the reference in `value`. */
  valueFacts(value: string): SiteFacts {
    const { analysis } = this;
    return {
      ...this.variableFacts(analysis.sourceOf(value)),
      neverStored: analysis.isNeverStored(value),
    };
  }
}
