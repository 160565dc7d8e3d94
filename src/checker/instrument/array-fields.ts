// Finds the array field that an address is in, if another field follows it.
import type { AddressStep, FunctionAnalysis } from "./analysis.ts";
import type { GlobalVariable } from "./globals.ts";
import type { Types } from "./types.ts";

export interface ArrayField {
  array: string;
  extent: number;
  /** The sizes of a write from its start that would end with a later field. */
  spans: number[];
}

/** The functions whose first argument is written to as far as their data says. */
export const WRITES_TEXT = /^@(?:strn?c(?:py|at)|v?sn?printf|PyOS_v?snprintf|fgets)$/;

/** A last field may run on into the rest of its block, and one with a single item is written so too. */
function fieldOf(
  types: Types,
  struct: string,
  index: number,
  array: string,
): ArrayField | undefined {
  const { fields = [], size } = types.layout(struct);
  const [field, ...later] = fields.slice(index);
  if (
    !field ||
    !/^\[(?![01] x)/.test(field.type) ||
    later.length === 0 ||
    struct.startsWith("%union.")
  )
    return undefined;
  // The compiler spells out padding as bytes.
  if (later.length === 1 && /^\[\d+ x i8\]$/.test(later[0]!.type) && !/ x i8\]$/.test(field.type))
    return undefined;
  const spans = [...later.map(({ offset }) => offset), size].map((end) => end - field.offset);
  return { array, extent: types.layout(field.type).size, spans };
}

/** The compiler folds a global's fields into one offset, so the field is found from its type. */
function fieldOfGlobal(
  types: Types,
  struct: string,
  offset: number,
  array: string,
): ArrayField | undefined {
  const fields =
    (types.isNamed(struct) && !struct.startsWith("%union.") && types.layout(struct).fields) || [];
  const index = fields.findLastIndex((field) => field.offset <= offset);
  const field = fields[index];
  if (!field) return undefined;
  return (
    (field.offset === offset ? fieldOf(types, struct, index, array) : undefined) ??
    fieldOfGlobal(types, field.type, offset - field.offset, array)
  );
}

const isArrayStep = (step: AddressStep | undefined) => step?.type.startsWith("[") ?? false;

/** `isText` says that the address is an array's even where nothing in the code shows it. */
export function arrayFieldOf(
  analysis: FunctionAnalysis,
  { types, globals }: { types: Types; globals: ReadonlyMap<string, GlobalVariable> },
  address: string,
  isText = false,
): ArrayField | undefined {
  const { steps } = analysis.originOf(address);
  // Of an array of arrays, only the whole has bounds.
  let first = steps.findLastIndex(isArrayStep);
  while (isArrayStep(steps[first - 1])) first--;
  if (first < 0 && !isText) return undefined;
  const array = steps[first]?.base ?? address;
  const { root, offset } = analysis.originOf(array);
  const global = globals.get(root);
  if (global && offset !== undefined && !array.startsWith("%"))
    return fieldOfGlobal(types, global.type, offset, array);
  const holder = steps[first - 1];
  if (!holder || !types.isNamed(holder.type) || holder.indexes.length !== 2) return undefined;
  const index = Number(holder.indexes[1]!.value);
  // A member of a union may be another array than the one that the union is described by.
  const isSameArray = types.layout(holder.type).fields?.[index]?.type === steps[first]!.type;
  return isSameArray ? fieldOf(types, holder.type, index, array) : undefined;
}
