import type { HOOKS } from "../abi/functions.ts";
import type { FunctionAnalysis, Variable } from "./analysis.ts";
import type { Place } from "./debug-info.ts";
import { hookCall, type Operands, TABLE_OFFSET } from "./shared.ts";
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
  readonly #tablesUsed = new Set<string>();

  constructor(
    readonly tables: UnitTables,
    readonly analysis: FunctionAnalysis,
    /** The function's index in the unit; missing for code from a system header, which has no sites. */
    readonly functionIndex: number | undefined,
    public place: Place,
  ) {}

  add(text: string): void {
    const local = !text.includes("(i8, ptr @cx")
      ? text
      : text.replace(TABLE_OFFSET, (_, table: string, offset: string) => {
          this.#tablesUsed.add(table);
          return this.value(`getelementptr i8, ptr %cx.${table}, i32 ${offset}`);
        });
    this.lines.push(`  ${local}`);
  }

  /**
   * The lines that the function has to begin with. LLVM's quick way to select instructions gives up
   * at each address of a global, so the tables' are taken once. That nearly halves its time.
   */
  opening(): string[] {
    return [...this.#tablesUsed].map(
      (table) => `  %cx.${table} = getelementptr i8, ptr @${table}, i32 0`,
    );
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
