// The way into a function from outside the extension: it has the runtime call it back.
import { CONSTANTS } from "../abi/layouts.ts";
import { signatureOf } from "./calls.ts";
import type { Emitter } from "./emitter.ts";
import type { IrFunction } from "./module.ts";
import { callStackField } from "./shared.ts";

const { MOST_ENTRY_ARGUMENTS } = CONSTANTS;

const isWord = (type: string) => type === "ptr" || type === "i32";

/** Returns the definitions that have to follow the function's. Without a site it is not the user's. */
export function writeEntry(
  out: Emitter,
  irFunction: IrFunction,
  site: string | undefined,
): string[] {
  const { name, parameters, resultType, variadic } = irFunction;
  const descriptor = out.tables.addFunction(name, { site, signature: signatureOf(irFunction) });
  out.add(`%cx.inside = load i32, ptr ${callStackField("inside")}`);
  if (!site || variadic) return [];
  const hasOnlyWords =
    parameters.length <= MOST_ENTRY_ARGUMENTS &&
    parameters.every(({ type }) => isWord(type)) &&
    (isWord(resultType) || resultType === "void");

  const types = hasOnlyWords
    ? Array<string>(MOST_ENTRY_ARGUMENTS).fill("i32")
    : fieldsOf(irFunction);
  const record = `{ ${types.join(", ")} }`;
  out.add(`%cx.args = alloca ${record}`);
  out.add(`br i1 ${out.value("icmp eq i32 %cx.inside, 0")}, label %cx.enter, label %cx.body`);
  out.lines.push("cx.enter:");
  for (const [index, { type, value }] of parameters.entries())
    out.add(`store ${type} ${value}, ptr ${out.value(fieldAt(record, index))}`);
  const definitions = hasOnlyWords
    ? enterDirectly(out, irFunction, descriptor)
    : enterThroughThunk(out, irFunction, site, record);
  out.lines.push("cx.body:");
  return definitions;
}

/** A function that cannot be called back must not leave the runtime thinking that it still runs. */
export function writeExit(out: Emitter, { variadic }: IrFunction, site: string | undefined): void {
  if (!site || variadic) out.add(`store i32 %cx.inside, ptr ${callStackField("inside")}`);
}

/** The arguments, then the result. */
function fieldsOf({ parameters, resultType }: IrFunction): string[] {
  return [...parameters.map(({ type }) => type), ...(resultType === "void" ? [] : [resultType])];
}

const fieldAt = (record: string, index: number) =>
  `getelementptr ${record}, ptr %cx.args, i32 0, i32 ${index}`;

function enterDirectly(out: Emitter, { resultType }: IrFunction, descriptor: string): string[] {
  const result = out.askRuntime("enter", { function: descriptor, args: "%cx.args" });
  const value = resultType === "i32" ? out.value(`ptrtoint ptr ${result} to i32`) : result;
  out.add(resultType === "void" ? "ret void" : `ret ${resultType} ${value}`);
  return [];
}

/** The runtime can pass only a few words, so it calls a thunk, which finds the arguments through a global. */
function enterThroughThunk(
  out: Emitter,
  { name, parameters, resultType }: IrFunction,
  site: string,
  record: string,
): string[] {
  const thunk = `@cx.thunk.${out.functionIndex}`;
  const returnsPointer = resultType === "ptr";
  const descriptor = out.tables.addFunction(thunk, { site, signature: returnsPointer ? "p" : "v" });
  const pending = out.tables.constant("ptr null", "global");
  const resultField = fieldAt(record, parameters.length);
  const isInRecord = !returnsPointer && resultType !== "void";

  out.add(`store ptr %cx.args, ptr ${pending}`);
  const pointer = out.askRuntime("enter", { function: descriptor, args: "%cx.args" });
  const result = isInRecord
    ? out.value(`load ${resultType}, ptr ${out.value(resultField)}`)
    : pointer;
  out.add(resultType === "void" ? "ret void" : `ret ${resultType} ${result}`);

  const args = parameters.map(({ type, attributes }, i) =>
    [type, ...attributes, `%a${i}`].join(" "),
  );
  return [
    `define internal ${returnsPointer ? "ptr" : "void"} ${thunk}() {`,
    "start:",
    `  %cx.args = load ptr, ptr ${pending}`,
    ...parameters.flatMap(({ type }, i) => [
      `  %a${i}.at = ${fieldAt(record, i)}`,
      `  %a${i} = load ${type}, ptr %a${i}.at`,
    ]),
    `  ${resultType === "void" ? "" : "%result = "}call ${resultType} ${name}(${args.join(", ")})`,
    ...(isInRecord ? [`  %at = ${resultField}`, `  store ${resultType} %result, ptr %at`] : []),
    returnsPointer ? "  ret ptr %result" : "  ret void",
    "}",
  ];
}
