// Generates the wrapper around each call out of the extension. A wrapper lays the call out as the
// `Call` of ../abi/layouts.ts, and lets the runtime look at it before and after.
import type { ApiEntry } from "../abi/api-table.ts";
import { CALL } from "../abi/layouts.ts";
import { anyValue } from "../abi/types.ts";
import type { CallInstruction } from "./module.ts";
import { hookCall } from "./shared.ts";
import { byteArray, typeLetter } from "./syntax.ts";
import type { UnitTables } from "./unit.ts";

const OFFSET = CALL.offsets;

export interface WrappedCall {
  call: CallInstruction;
  api?: ApiEntry;
  /** The C type of each argument, if the call has a format. */
  cTypes?: string;
}

/** What the wrapper takes after the site, if the call is through a pointer. */
export const targetOf = ({ call, api }: WrappedCall): string | undefined =>
  api ? call.pointer : call.callee;

/** The runtime stops a call with the wrong number of arguments; making it would not even link. */
function canBeMade({ call, api }: WrappedCall): boolean {
  if (!api || api.traits.has("opaque") || api.parameters.at(-1)?.kind.endsWith("...")) return true;
  return api.parameters.length === call.args.length;
}

export class Wrappers {
  readonly lines: string[] = [];
  readonly #names = new Map<string, string>();

  constructor(private readonly tables: UnitTables) {}

  /** The name of a wrapper that takes the site, any target, and then the call's arguments. */
  for(wrapped: WrappedCall): string {
    const { call, api, cTypes } = wrapped;
    const passed = call.args.map(({ type, attributes }) => [type, attributes]);
    const key = JSON.stringify([
      api && call.callee,
      call.resultAttribute,
      call.resultType,
      call.variadicType,
      passed,
      cTypes,
    ]);
    let name = this.#names.get(key);
    if (!name) {
      this.#names.set(key, (name = `@cx.call.${this.#names.size}`));
      this.lines.push(...this.#define(name, wrapped));
    }
    return name;
  }

  #define(name: string, wrapped: WrappedCall): string[] {
    const { call, api, cTypes = "" } = wrapped;
    const { resultType, args } = call;
    const shape = [resultType, ...args.map(({ type }) => type)].map(typeLetter).join("");
    const lines: string[] = [];
    const field = (label: string, offset: number) => {
      lines.push(`  %${label}.at = getelementptr i8, ptr %call, i32 ${offset}`);
      return `ptr %${label}.at`;
    };
    const put = (label: string, offset: number, value: string) =>
      lines.push(`  store ${value}, ${field(label, offset)}, align 4`);

    const parameters = [
      "ptr %site",
      ...(targetOf(wrapped) ? ["ptr %target"] : []),
      ...args.map(({ type }, i) => `${type} %a${i}`),
    ];
    lines.push(`define internal ${resultType} ${name}(${parameters.join(", ")}) {`, "start:");
    lines.push(`  %call = alloca [${OFFSET.args + anyValue.size * args.length} x i8], align 8`);
    put("site", OFFSET.site, "ptr %site");
    put("api", OFFSET.api, `ptr ${api ? this.tables.api(api) : "null"}`);
    put("shape", OFFSET.shape, `ptr ${this.tables.constant(byteArray(`${shape}\0${cTypes}\0`))}`);
    put("count", OFFSET.count, `i32 ${args.length}`);
    if (!api) put("target", OFFSET.target, "ptr %target");
    const fitsValue = (type: string) => typeLetter(type) !== "x";
    for (const [i, { type }] of args.entries()) {
      if (fitsValue(type)) put(`a${i}`, OFFSET.args + anyValue.size * i, `${type} %a${i}`);
    }
    const result = field("result", OFFSET.result);
    lines.push(
      `  %go = call ${hookCall("before", { call: "%call" })}`,
      "  br i1 %go, label %real, label %done",
      "real:",
    );

    if (canBeMade(wrapped)) {
      // The runtime may have swapped an argument for a safe one.
      const passed = args.map(({ type, attributes }, i) => {
        if (fitsValue(type)) lines.push(`  %b${i} = load ${type}, ptr %a${i}.at`);
        return [type, ...attributes, fitsValue(type) ? `%b${i}` : `%a${i}`].join(" ");
      });
      const callee = `${call.variadicType ?? ""} ${targetOf(wrapped) ? "%target" : call.callee}`;
      const made = `call ${call.resultAttribute}${resultType} ${callee}(${passed.join(", ")})`;
      if (resultType === "void") lines.push(`  ${made}`);
      else
        lines.push(
          `  %made = ${made}`,
          ...(fitsValue(resultType) ? [`  store ${resultType} %made, ${result}`] : []),
        );
      lines.push(`  call ${hookCall("after", { call: "%call" })}`);
    }
    const direct = !fitsValue(resultType) && canBeMade(wrapped);
    lines.push(direct ? `  ret ${resultType} %made` : "  br label %done", "done:");
    if (resultType === "void") lines.push("  ret void", "}");
    else
      lines.push(
        `  %value = load ${resultType}, ${result}, align 8`,
        `  ret ${resultType} %value`,
        "}",
      );
    return lines;
  }
}
