// What a format of PyArg_ParseTuple and its kin asks for.
import type { Parameter, Signature, Sort } from "../knowledge/surface.ts";

const UNIT = /e[st]#?|[szyw][#*]?|O[!&]?|./gs;

const SORTS: [RegExp, Sort][] = [
  [/^[bBhHiIlkLKn]/, "int"],
  [/^[fd]/, "float"],
  [/^[szUe]/, "text"],
  [/^[yS]/, "bytes"],
  [/^[Yw]/, "writable"],
  [/^c/, "byte"],
  [/^C/, "char"],
  [/^D/, "complex"],
  [/^p/, "bool"],
];

/** `typeAt` names the type that is passed as one of the arguments after the format. */
export function signatureOfFormat(
  format: string,
  names: readonly string[],
  typeAt: (index: number) => string | undefined,
): Signature {
  const open: Parameter[][] = [[]];
  const parameters = open[0]!;
  let [required, positional]: (number | undefined)[] = [];
  let passed = 0;
  for (const [unit] of format.replace(/[:;].*/s, "").matchAll(UNIT)) {
    if (unit === "|") required = parameters.length;
    else if (unit === "$") positional = parameters.length;
    else if (unit === ")") open.length = Math.max(open.length - 1, 1);
    else if (unit === "(") {
      const items: Parameter[] = [];
      open.at(-1)!.push({ sort: "tuple", items });
      open.push(items);
    } else {
      const sort = SORTS.find(([pattern]) => pattern.test(unit))?.[1] ?? "any";
      open.at(-1)!.push({ sort, reference: unit === "O!" ? typeAt(passed) : undefined });
      passed += unit.replace("*", "").length;
    }
  }
  for (const [index, parameter] of parameters.entries()) parameter.name = names[index] || undefined;
  return {
    parameters,
    required: required ?? parameters.length,
    positional: positional ?? parameters.length,
  };
}

/** For the functions that only count their arguments. */
export function untypedSignature(
  required: number,
  most: number,
  names: readonly string[] = [],
): Signature {
  const length = Math.max(names.length, Math.min(most, required + 4), 0);
  const parameters = Array.from({ length }, (_, index): Parameter => ({
    sort: "any",
    name: names[index] || undefined,
  }));
  return { parameters, required: Math.min(required, length), positional: Math.min(most, length) };
}
