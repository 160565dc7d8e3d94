// The functions of `operator` that Python has a sign for.

export const BINARY_SIGNS: Record<string, string> = {
  add: "+",
  sub: "-",
  mul: "*",
  matmul: "@",
  truediv: "/",
  floordiv: "//",
  mod: "%",
  pow: "**",
  lshift: "<<",
  rshift: ">>",
  and_: "&",
  or_: "|",
  xor: "^",
};

export const COMPARISON_SIGNS: Record<string, string> = {
  eq: "==",
  ne: "!=",
  lt: "<",
  le: "<=",
  gt: ">",
  ge: ">=",
};

export const UNARY_SIGNS: Record<string, string> = { neg: "-", pos: "+", invert: "~" };

/** "and_" as it is in "__and__" and "iand". */
export const stemOf = (operator: string): string => operator.replace(/_$/, "");

export const IN_PLACE_SIGNS: Record<string, string> = Object.fromEntries(
  Object.entries(BINARY_SIGNS).map(([operator, sign]) => [`i${stemOf(operator)}`, `${sign}=`]),
);
