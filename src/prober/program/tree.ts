// Finding and replacing the parts of a program, which is never changed in place.
import { isExpression, type Node, type Program, valueOf, withParts } from "./nodes.ts";

/** The index of a statement, and then of a part at each level. */
export type Path = readonly number[];

export interface Place {
  node: Node;
  path: Path;
  parent?: Node;
}

/** Every node, each before its parts. */
export function placesOf(program: Program): Place[] {
  const places: Place[] = [];
  const visit = (node: Node, path: Path, parent?: Node) => {
    places.push({ node, path, parent });
    node.parts.forEach((part, index) => visit(part, [...path, index], node));
  };
  program.forEach((statement, index) => visit(statement, [index]));
  return places;
}

/** Whether the place holds a statement, of the program or of a body. */
export function isStatement({ parent, path }: Place): boolean {
  if (!parent || parent.kind === "function" || parent.kind === "repeat") return true;
  return (parent.kind === "if" || parent.kind === "class") && path.at(-1)! > 0;
}

/** Whether any other value could stand there. */
export function isSlot(place: Place): boolean {
  const { node, parent, path } = place;
  if (isStatement(place) || !isExpression(node) || node.kind === "class" || node.role) return false;
  if (node.target || node.kind === "function") return parent!.kind !== "assign";
  if (parent!.kind === "call") return path.at(-1)! > 0;
  return !["attribute", "class", "raise", "if"].includes(parent!.kind);
}

export const slotsOf = (program: Program): Place[] => placesOf(program).filter(isSlot);

/** Puts any number of nodes where one was. */
export function replaced(nodes: readonly Node[], path: Path, ...others: Node[]): Node[] {
  const [index, ...rest] = path as [number, ...number[]];
  if (rest.length === 0) return nodes.toSpliced(index, 1, ...others);
  const parent = nodes[index]!;
  return nodes.with(index, withParts(parent, replaced(parent.parts, rest, ...others)));
}

/** Parts first. */
export function mapNodes(root: Node, change: (node: Node) => Node): Node {
  if (root.parts.length === 0) return change(root);
  return change(
    withParts(
      root,
      root.parts.map((part) => mapNodes(part, change)),
    ),
  );
}

export const someNode = (root: Node, test: (node: Node) => boolean): boolean =>
  test(root) || root.parts.some((part) => someNode(part, test));

export const mentions = (root: Node, called: string): boolean =>
  someNode(root, ({ kind, text }) => text === called && (kind === "variable" || kind === "delete"));

/** Renames the program's own variables; the members of its classes keep their names. */
export function renamed(program: Program, rename: (name: string) => string): Node[] {
  const change = (node: Node) =>
    node.kind === "variable" || node.kind === "delete"
      ? { ...node, text: rename(node.text) }
      : node;
  return program
    .map((statement) => mapNodes(statement, change))
    .map((node) => (node.kind === "assign" ? { ...node, text: rename(node.text) } : node));
}

/** Whether each variable is assigned before a statement needs it. A function may look ahead. */
export function isClosed(program: Program): boolean {
  const all = new Set(program.filter(({ kind }) => kind === "assign").map(({ text }) => text));
  const defined = new Set<string>();
  const isKnown = (node: Node, known: Set<string>): boolean =>
    node.kind === "variable" || node.kind === "delete"
      ? known.has(node.text)
      : node.parts.every((part) => isKnown(part, node.kind === "function" ? all : known));
  return program.every((statement) => {
    if (!isKnown(statement, defined)) return false;
    if (statement.kind === "assign") defined.add(statement.text);
    if (statement.kind === "delete") defined.delete(statement.text);
    return true;
  });
}

/** The assignments that `root` needs, directly or through one another, by their indexes. */
export function definitionsFor(
  program: Program,
  root: Node,
  follows: (definition: Node) => boolean = () => true,
): number[] {
  const needed = new Set([root]);
  // A Set visits what is added to it meanwhile.
  for (const user of needed) {
    for (const statement of program) {
      if (statement.kind === "assign" && follows(statement) && mentions(user, statement.text))
        needed.add(statement);
    }
  }
  return program.flatMap((each, index) => (each !== root && needed.has(each) ? [index] : []));
}

/** The operation that a statement performs, if it is one of the extension's. */
export const targetOf = (statement: Node): string | undefined =>
  statement.kind === "repeat"
    ? statement.parts[0] && targetOf(statement.parts[0])
    : valueOf(statement).target;

/** The name of the variable that a statement's operation is performed on. */
export const receiverOf = (statement: Node): string | undefined =>
  placesOf([statement]).find(({ node }) => node.role === "receiver")?.node.text;

/** The same for programs that do the same. */
export const keyOf = ({ kind, text, parts }: Node): string =>
  `${kind} ${text}(${parts.map(keyOf).join()})`;
