// Sends each call that the checker has to see through a wrapper, or straight to the ledger.
import type { ApiEntry } from "../abi/api-table.ts";
import { type Emitter, sourceName } from "./emitter.ts";
import type { CallInstruction, Instruction, IrFunction } from "./module.ts";
import { resultUse } from "./results.ts";
import { hookCall } from "./shared.ts";
import { typeLetter } from "./syntax.ts";
import type { SiteFacts } from "./unit.ts";
import { targetOf, type Wrappers } from "./wrappers.ts";

export const TYPES_MARKER = "@__cextant_types";

/** Python's inline functions that change or read a count: the runtime's own, and whether NULL is valid. */
const COUNTING: Record<string, [hook: "incref" | "decref" | "refcount", nullIsValid: boolean]> = {
  Py_INCREF: ["incref", false],
  Py_XINCREF: ["incref", true],
  _Py_NewRef: ["incref", false],
  _Py_XNewRef: ["incref", true],
  Py_DECREF: ["decref", false],
  Py_XDECREF: ["decref", true],
  Py_REFCNT: ["refcount", false],
  _Py_REFCNT: ["refcount", false],
};

export interface CallContext {
  functions: ReadonlyMap<string, IrFunction>;
  wrappers: Wrappers;
  apiOf(callee: string): ApiEntry | undefined;
  /** The name in Python's headers, if the callee is one of their inline functions. */
  inlineNameOf(callee: string): string | undefined;
  displayNameOf(callee: string): string;
}

export function signatureOf({ resultType, parameters, variadic }: IrFunction): string {
  return (
    [resultType, ...parameters.map(({ type }) => type)].map(typeLetter).join("") +
    (variadic ? "*" : "")
  );
}

/** A direct call through a cast, which the compiler would quietly adapt or turn into a trap. */
export function isMiscast(call: CallInstruction, callee: IrFunction | undefined): boolean {
  if (!callee?.blocks.length || callee.variadic) return false;
  const calledAs = [call.resultType, ...call.args.map(({ type }) => type)].map(typeLetter).join("");
  return calledAs.replaceAll("p", "i") !== signatureOf(callee).replaceAll("p", "i");
}

export class CallRewriter {
  /** The C types of the format calls whose arguments are being evaluated, innermost last. */
  readonly #pendingTypes: { nameSize: number; codes: number[] }[] = [];

  constructor(
    private readonly out: Emitter,
    private readonly context: CallContext,
    /** Records the site as the call that the function is making. */
    private readonly enter: (site: string) => void,
  ) {}

  rewrite(instruction: Instruction, call: CallInstruction): void {
    const { out, context } = this;
    if (call.callee === TYPES_MARKER) {
      const [nameSize, ...codes] = call.args.map(({ value }) => Number(value));
      this.#pendingTypes.push({ nameSize: nameSize!, codes });
      return;
    }
    const inlineName = context.inlineNameOf(call.callee) ?? "";
    if (Object.hasOwn(COUNTING, inlineName))
      return this.#rewriteCounting(instruction, call, inlineName);
    const api = context.apiOf(call.callee);
    const isIndirect =
      call.callee.startsWith("%") || isMiscast(call, context.functions.get(call.callee));
    const site = out.site(this.#factsOf(instruction, call, api));
    this.enter(site);
    if (!api && !isIndirect) return out.add(instruction.text);

    const wrapper = context.wrappers.for({ call, api, cTypes: api && this.#takeTypes(call, api) });
    const target = targetOf({ call, api });
    const args = [
      `ptr ${site}`,
      ...(target ? [`ptr ${target}`] : []),
      ...call.args.map(({ type, value }) => `${type} ${value}`),
    ];
    this.#replace(instruction, call, `${call.resultType} ${wrapper}(${args.join(", ")})`);
  }

  #replace({ result, opcode }: Instruction, { tail }: CallInstruction, replacement: string): void {
    this.out.add(`${result ? `${result} = ` : ""}${opcode} ${replacement} ${tail}`);
  }

  #rewriteCounting(instruction: Instruction, call: CallInstruction, name: string): void {
    const { out } = this;
    const [hook, nullIsValid] = COUNTING[name]!;
    const object = call.args.at(-1)!.value;
    const destination = out.analysis.destinationOf(instruction.result);
    const facts = { ...out.valueFacts(object), ...(destination && out.variableFacts(destination)) };
    const site = out.site({ ...facts, callee: name.replace(/^_/, "") });
    this.enter(site);
    const field = hook === "decref" && out.analysis.fieldOf(object);
    if (field) out.callRuntime("releasingField", { address: field });
    const operands = { site, object, nullIsValid };
    this.#replace(instruction, call, hookCall(hook, operands));
  }

  #factsOf({ result }: Instruction, call: CallInstruction, api: ApiEntry | undefined): SiteFacts {
    const { out } = this;
    const argumentOf = (kinds: RegExp) =>
      call.args[api?.parameters.findIndex(({ kind }) => kinds.test(kind)) ?? -1]?.value;
    const stolen = argumentOf(/^steal/);
    const receiver = argumentOf(/^out-new|^converted|^replace|^view|^writer/);
    const variable = receiver
      ? out.analysis.sourceOf(receiver)
      : out.analysis.destinationOf(result);
    return {
      ...(stolen
        ? out.valueFacts(stolen)
        : call.resultType === "ptr" || receiver
          ? out.variableFacts(variable)
          : {}),
      receiver: stolen && api?.result === "new" ? (sourceName(variable) ?? "") : undefined,
      callee:
        api?.name ??
        (call.callee.startsWith("%") ? undefined : this.context.displayNameOf(call.callee)),
      fallible: api?.failure !== undefined || undefined,
      resultUse:
        api && result && call.resultType === "i32"
          ? resultUse(out.analysis, api, result)
          : undefined,
      tellsApart: api?.name === "PyErr_Occurred" && out.analysis.isCompared(result),
    };
  }

  #takeTypes(call: CallInstruction, api: ApiEntry): string | undefined {
    // A call that is written so that the macro does not see it has no marker.
    const isMarked =
      this.#pendingTypes.at(-1)?.nameSize === api.name.length + 1 &&
      api.parameters.at(-1)?.kind === "...";
    if (!isMarked) return undefined;
    const { codes } = this.#pendingTypes.pop()!;
    const letters = call.args.map(({ value }, index) => {
      const letter = codes[index] ? String.fromCharCode(codes[index]) : "?";
      // A constant that is not negative is passed rightly as an int or a long, everywhere.
      return "il".includes(letter) && /^\d+$/.test(value) ? "k" : letter;
    });
    return letters.join("");
  }
}
