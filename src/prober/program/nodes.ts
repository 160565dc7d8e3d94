// A Python program as a tree of plain data. Operators are calls of the functions in `operator`.

export const NODE_KINDS = [
  // Literals. `text` is the value; that of bytes is Latin-1.
  "int",
  "float",
  "text",
  "bytes",
  // `text` is "module:attribute", or the name of a builtin.
  "name",
  "variable",
  // `text` is its position among the function's arguments.
  "parameter",
  // A dict's parts are keys and values in turn.
  "list",
  "tuple",
  "set",
  "dict",
  // The callee, the arguments, and then a "keyword" for each one that is passed by name.
  "call",
  "keyword",
  "attribute",
  // A function's parts are its body, where "any-keywords" stands for **kwargs. A class's are a
  // tuple of its bases, and then an "assign" for each member.
  "function",
  "any-keywords",
  "class",
  // Statements, beside any expression.
  "assign",
  "delete",
  "return",
  "raise",
  // The condition, and then the body.
  "if",
  // `text` says how often.
  "repeat",
  // Tells the listener that it has been reached. It is never in a program that is kept.
  "note",
] as const;

export interface Node {
  readonly kind: (typeof NODE_KINDS)[number];
  readonly text: string;
  readonly parts: readonly Node[];
  /** For an assignment: the type of the value, where it is one of the extension's. */
  readonly type?: string;
  /** The operation of the extension's that this is a use of. */
  readonly target?: string;
  /** A part that makes its operation what it is, and so is not varied. */
  readonly role?: "receiver" | "fixed";
}

export type Program = readonly Node[];

export const node = (kind: Node["kind"], text = "", parts: readonly Node[] = []): Node => ({
  kind,
  text,
  parts,
});

export const int = (value: number | bigint): Node => node("int", String(value));
export const float = (value: number): Node =>
  node("float", Object.is(value, -0) ? "-0" : String(value));
export const text = (value: string): Node => node("text", value);
export const bytes = (value: string): Node => node("bytes", value);
export const name = (reference: string): Node => node("name", reference);
export const variable = (called: string): Node => node("variable", called);
export const parameter = (position: number): Node => node("parameter", String(position));
export const list = (...items: Node[]): Node => node("list", "", items);
export const tuple = (...items: Node[]): Node => node("tuple", "", items);
export const set = (...items: Node[]): Node => node("set", "", items);
export const dict = (...items: Node[]): Node => node("dict", "", items);
export const keyword = (called: string, value: Node): Node => node("keyword", called, [value]);
export const attribute = (of: Node, called: string): Node => node("attribute", called, [of]);
export const lambda = (...body: Node[]): Node => node("function", "", body);
export const assign = (called: string, value: Node): Node => node("assign", called, [value]);
export const returns = (value: Node): Node => node("return", "", [value]);
export const raises = (exception: string): Node => node("raise", "", [name(exception)]);

export const NONE = name("None");
export const TRUE = name("True");
export const FALSE = name("False");

/** Puts the keywords last, and keeps the last of each name. */
export function call(callee: Node | string, ...args: Node[]): Node {
  const parts = [typeof callee === "string" ? name(callee) : callee];
  const keywords = new Map<string, Node>();
  for (const arg of args) {
    if (arg.kind === "keyword") keywords.set(arg.text, arg);
    else parts.push(arg);
  }
  return node("call", "", keywords.size > 0 ? [...parts, ...keywords.values()] : parts);
}

export const method = (of: Node, called: string, ...args: Node[]): Node =>
  call(attribute(of, called), ...args);

export const operator = (called: string, ...operands: Node[]): Node =>
  call(`operator:${called}`, ...operands);

export const withParts = (of: Node, parts: readonly Node[]): Node => ({ ...of, parts });

export const withArguments = (of: Node, args: readonly Node[]): Node =>
  withParts(of, call(of.parts[0]!, ...args).parts);

/** The reference of what a call calls, if that is a name. */
export const calleeOf = ({ kind, parts }: Node): string | undefined =>
  kind === "call" && parts[0]!.kind === "name" ? parts[0]!.text : undefined;

/** An assignment's value, or the statement itself. */
export const valueOf = (statement: Node): Node =>
  statement.kind === "assign" ? statement.parts[0]! : statement;

export const isString = ({ kind }: Node): boolean => kind === "text" || kind === "bytes";

export const isCollection = ({ kind }: Node): boolean =>
  kind === "list" || kind === "tuple" || kind === "set" || kind === "dict";

export const isIdentifier = (word: string): boolean => /^[A-Za-z_]\w*$/.test(word);

const NO_VALUE: Node["kind"][] = [
  ...(["assign", "delete", "return", "raise", "if", "repeat", "note"] as const),
  ...(["keyword", "any-keywords"] as const),
];

export const isExpression = ({ kind }: Node): boolean => !NO_VALUE.includes(kind);
