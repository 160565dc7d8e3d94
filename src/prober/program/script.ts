// Writes a program as the Python that a person would.
import { floatLiteral, intLiteral, stringLiteral } from "./literals.ts";
import { isPlainName, Names } from "./naming.ts";
import { calleeOf, isExpression, type Node, type Program } from "./nodes.ts";
import { BINARY_SIGNS, COMPARISON_SIGNS, IN_PLACE_SIGNS, UNARY_SIGNS } from "./operators.ts";

const INDENT = "    ";

const SIGNATURES: [RegExp, string[]][] = [
  [/^__(?:index|int|float|bool|len|hash|iter|next|repr|str|bytes|fspath|del)__$/, ["self"]],
  [/^__(?:eq|ne|lt|le|gt|ge|r?add|r?sub|r?mul)__$/, ["self", "other"]],
  [/^__(?:getitem|delitem|contains|missing)__$/, ["self", "key"]],
  [/^__(?:setitem|setattr)__$/, ["self", "key", "value"]],
];

/** An expression, and whether it can be an operand as it stands. */
type Written = [text: string, isAtom: boolean];

export function isLambda({ kind, parts }: Node): boolean {
  const body = parts.filter((part) => part.kind !== "any-keywords");
  return kind === "function" && body.length <= 1 && body.every((part) => part.kind === "return");
}

class Writer {
  readonly names: Names;
  /** The named parameters of the function that is being written; the rest are in `args`. */
  #parameters: string[] = [];

  constructor(program: Program) {
    this.names = new Names(program);
  }

  #plain = (node: Node): string => this.#written(node)[0];

  #atom = (node: Node): string => {
    const [text, isAtom] = this.#written(node);
    return isAtom ? text : `(${text})`;
  };

  #written(node: Node): Written {
    const { kind, text, parts } = node;
    const items = () => parts.map(this.#plain).join(", ");
    const literal = (written: string, compound: RegExp): Written => [
      written,
      !compound.test(written),
    ];
    switch (kind) {
      case "int":
        return literal(intLiteral(BigInt(text)), /[-*]/);
      case "float":
        return literal(floatLiteral(text), /^-/);
      case "text":
      case "bytes":
        return literal(stringLiteral(text, kind === "bytes" ? "b" : ""), /["'] \* \d/);
      case "name":
        return [this.names.reference(text), true];
      case "variable":
        return [this.names.variable(text), true];
      case "parameter":
        return [
          this.#parameters[Number(text)] ?? `args[${Number(text) - this.#parameters.length}]`,
          true,
        ];
      case "list":
        return [`[${items()}]`, true];
      case "tuple":
        return [`(${items()}${parts.length === 1 ? "," : ""})`, true];
      case "set":
        return [parts.length > 0 ? `{${items()}}` : "set()", true];
      case "dict":
        return [
          `{${parts.map((part, i) => (i % 2 ? ": " : i ? ", " : "") + this.#plain(part)).join("")}}`,
          true,
        ];
      case "keyword":
        return [
          isPlainName(text) ? `${text}=${items()}` : `**{${stringLiteral(text, "")}: ${items()}}`,
          true,
        ];
      case "attribute":
        return [
          isPlainName(text)
            ? `${this.#owner(parts[0]!)}.${text}`
            : `getattr(${items()}, ${stringLiteral(text, "")})`,
          true,
        ];
      case "function":
        return [this.#lambda(node), false];
      default:
        return (
          this.#operation(node) ?? [
            `${this.#atom(parts[0]!)}(${parts.slice(1).map(this.#plain).join(", ")})`,
            true,
          ]
        );
    }
  }

  #owner(node: Node): string {
    return node.kind === "int" ? `(${this.#plain(node)})` : this.#atom(node);
  }

  #operation(node: Node): Written | undefined {
    const operator = /^operator:(.*)/.exec(calleeOf(node) ?? "")?.[1] ?? "";
    const [a, b, ...more] = node.parts.slice(1);
    if (!a || more.length > 0 || node.parts.at(-1)!.kind === "keyword") return undefined;
    if (!b)
      return UNARY_SIGNS[operator]
        ? [`${UNARY_SIGNS[operator]}${this.#atom(a)}`, false]
        : undefined;
    if (operator === "getitem") return [this.#subscript(a, b), true];
    if (operator === "contains") return [`${this.#atom(b)} in ${this.#atom(a)}`, false];
    const sign = BINARY_SIGNS[operator] ?? COMPARISON_SIGNS[operator];
    return sign ? [`${this.#atom(a)} ${sign} ${this.#atom(b)}`, false] : undefined;
  }

  #subscript(of: Node, key: Node): string {
    const bounds = calleeOf(key) === "slice" && key.parts.slice(1);
    if (!bounds || bounds.length < 2 || bounds.length > 3 || bounds.at(-1)!.kind === "keyword")
      return `${this.#atom(of)}[${this.#plain(key)}]`;
    const [start, stop, step] = bounds.map((bound) =>
      bound.kind === "name" && bound.text === "None" ? "" : this.#plain(bound),
    );
    return `${this.#atom(of)}[${start}:${stop}${step ? `:${step}` : ""}]`;
  }

  /** Gives `write` the list of parameters and the body. */
  #inFunction<T>(
    node: Node,
    member: string | undefined,
    write: (head: string, body: Node[]) => T,
  ): T {
    const outer = this.#parameters;
    const fixed = SIGNATURES.find(([pattern]) => pattern.test(member ?? ""))?.[1];
    const body = node.parts.filter(({ kind }) => kind !== "any-keywords");
    this.#parameters = fixed ?? (member === undefined ? [] : ["self"]);
    const rest = fixed ? [] : body.length < node.parts.length ? ["*args", "**kwargs"] : ["*args"];
    const written = write([...this.#parameters, ...rest].join(", "), body);
    this.#parameters = outer;
    return written;
  }

  #lambda(node: Node): string {
    return this.#inFunction(node, undefined, (head, [only]) => {
      return `lambda ${head}: ${only ? this.#plain(only.parts[0]!) : "None"}`;
    });
  }

  #suite(head: string, body: string[]): string[] {
    return [`${head}:`, ...(body.length > 0 ? body : ["pass"]).map((line) => INDENT + line)];
  }

  #body = (statements: readonly Node[]): string[] =>
    statements.flatMap((each) => this.statement(each));

  #definition(called: string, value: Node, isMember: boolean): string[] {
    if (value.kind === "function") {
      return this.#inFunction(value, isMember ? called : undefined, (head, body) =>
        this.#suite(`def ${called}(${head})`, this.#body(body)),
      );
    }
    if (value.kind !== "class") return [`${called} = ${this.#plain(value)}`];
    const [bases, ...members] = value.parts;
    const inherits = bases!.parts.length > 0 ? `(${bases!.parts.map(this.#plain).join(", ")})` : "";
    const body = members.flatMap(({ text, parts }) => this.#definition(text, parts[0]!, true));
    return this.#suite(`class ${called}${inherits}`, body);
  }

  /** The calls that Python has a statement for. */
  #asStatement(node: Node, assigned?: string): string | undefined {
    const [of, key, value] = node.parts.slice(1);
    if (!of || !key || node.parts.at(-1)!.kind === "keyword") return undefined;
    const shape = `${calleeOf(node)} ${node.parts.length - 1}`;
    if (assigned !== undefined) {
      const sign = IN_PLACE_SIGNS[/^operator:(\w+) 2$/.exec(shape)?.[1] ?? ""];
      const isOwn = of.kind === "variable" && of.text === assigned;
      return sign && isOwn ? `${this.#plain(of)} ${sign} ${this.#plain(key)}` : undefined;
    }
    if (shape === "operator:setitem 3")
      return `${this.#subscript(of, key)} = ${this.#plain(value!)}`;
    if (shape === "operator:delitem 2") return `del ${this.#subscript(of, key)}`;
    if (key.kind !== "text" || !isPlainName(key.text)) return undefined;
    if (shape === "setattr 3") return `${this.#owner(of)}.${key.text} = ${this.#plain(value!)}`;
    return shape === "delattr 2" ? `del ${this.#owner(of)}.${key.text}` : undefined;
  }

  statement(node: Node): string[] {
    const { kind, text, parts } = node;
    if (isExpression(node)) return [this.#asStatement(node) ?? this.#plain(node)];
    if (kind === "delete") return [`del ${this.names.variable(text)}`];
    if (kind === "if")
      return this.#suite(`if ${this.#plain(parts[0]!)}`, this.#body(parts.slice(1)));
    if (kind === "repeat") return this.#suite(`for _ in range(${text})`, this.#body(parts));
    if (kind !== "assign") return [`${kind} ${this.#plain(parts[0]!)}`];
    const inPlace = this.#asStatement(parts[0]!, text);
    return inPlace ? [inPlace] : this.#definition(this.names.variable(text), parts[0]!, false);
  }
}

/** `raised` has the name of the exception that each statement ends with, if any. */
export function scriptOf(program: Program, raised: readonly (string | undefined)[] = []): string {
  const writer = new Writer(program);
  const isGuarded = (index: number) => raised[index] !== undefined && index < program.length - 1;
  const body = program.flatMap((statement, index) => {
    const lines = writer.statement(statement);
    if (!isGuarded(index)) return lines;
    return [`with suppress(${raised[index]}):`, ...lines.map((line) => INDENT + line)];
  });
  const guard = program.some((_, index) => isGuarded(index))
    ? ["from contextlib import suppress"]
    : [];
  const imports = [...guard, ...writer.names.imports].sort(
    (a, b) => Number(a.startsWith("from")) - Number(b.startsWith("from")),
  );
  return `${[...imports, ...body].join("\n")}\n`;
}
