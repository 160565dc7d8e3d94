import type { HOOKS } from "../abi/functions.ts";
import type { FunctionAnalysis, Variable } from "./analysis.ts";
import type { Place } from "./debug-info.ts";
import { hookCall, type Operands } from "./shared.ts";
import type { SiteFacts, UnitTables } from "./unit.ts";

/** A variable's name in the source, or nothing for one that the compiler made up. */
export function sourceName(variable: Variable | undefined): string | undefined {
  const name = variable?.name.slice(1).replace(/^__pyx_v_|\.addr\d*$/g, "");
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

  callRuntime<Name extends keyof typeof HOOKS>(name: Name, operands: Operands<Name>): void {
    this.add(`call ${hookCall(name, operands)}${this.bundle}`);
  }

  askRuntime<Name extends keyof typeof HOOKS>(name: Name, operands: Operands<Name>): string {
    return this.value(`call ${hookCall(name, operands)}${this.bundle}`);
  }

  /** The current place, as an operand. */
  site(facts?: SiteFacts): string {
    return this.siteAt(this.place, facts);
  }

  siteAt(place: Place, facts?: SiteFacts): string {
    const { tables, functionIndex } = this;
    if (functionIndex === undefined) return "null";
    return facts
      ? tables.newSite(place, functionIndex, facts)
      : tables.sharedSite(place, functionIndex);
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
