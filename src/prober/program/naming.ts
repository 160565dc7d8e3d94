// The names in a script: of what it imports, and of its variables.
import { calleeOf, isIdentifier, type Node, type Program, valueOf } from "./nodes.ts";
import { placesOf } from "./tree.ts";

const RESERVED = new Set(
  `False None True and as assert async await break class continue def del elif else except finally
   for from global if import in is lambda nonlocal not or pass raise return try while with yield`.split(
    /\s+/,
  ),
);
const PARAMETERS = ["self", "other", "key", "value", "args", "kwargs", "suppress"];
const BUILTINS = /^(?:object|type|list|dict|set|iter|map|range|str|bytes|int|float|slice|len)$/;

const BY_KIND: Partial<Record<Node["kind"], string>> = {
  list: "items",
  tuple: "items",
  set: "members",
  dict: "mapping",
  text: "text",
  bytes: "data",
  int: "number",
  float: "number",
  function: "callback",
};
const BY_CALLEE: Record<string, string> = {
  bytearray: "data",
  memoryview: "view",
  iter: "iterator",
  "itertools:count": "calls",
  "weakref:ref": "ref",
};

export const isPlainName = (word: string): boolean => isIdentifier(word) && !RESERVED.has(word);

function stemFor(statement: Node): string {
  const value = valueOf(statement);
  if (value.kind === "class") return value.parts[0]!.parts.length > 0 ? "Sub" : "Custom";
  const ofType = statement.type?.replace(/:.*/s, "").split(".").at(-1);
  const snake = ofType
    ?.replace(/(?<=[a-z])(?=[A-Z])/g, "_")
    .replace(/^_+/, "")
    .toLowerCase();
  if (snake && isPlainName(snake) && !BUILTINS.test(snake)) return snake;
  return (
    BY_KIND[value.kind] ?? BY_CALLEE[calleeOf(value) ?? ""] ?? (value.target ? "result" : "obj")
  );
}

export class Names {
  readonly #taken = new Set(PARAMETERS);
  readonly #modules = new Map<string, string>();
  readonly #variables = new Map<string, string>();
  readonly #imports = new Set<string>();
  readonly #heads = new Map<string, string>();

  constructor(program: Program) {
    const references = placesOf(program).flatMap(({ node }) =>
      node.kind === "name" ? node.text : [],
    );
    const modules = new Set(references.flatMap((each) => /^(.*):/.exec(each)?.[1] ?? []));
    for (const each of references) this.#taken.add(each.split(/[.:]/)[0]!);
    for (const module of modules) {
      const [, parent, last] = /^(.*)\.(\w+)$/.exec(module) ?? [];
      const isShort = last !== undefined && !this.#taken.has(last);
      this.#modules.set(module, isShort ? last : module);
      this.#heads.set(module, isShort ? `from ${parent} import ${last}` : `import ${module}`);
      if (isShort) this.#taken.add(last);
    }
    for (const statement of program) {
      if (statement.kind === "assign" && !this.#variables.has(statement.text))
        this.#variables.set(statement.text, this.#unused(stemFor(statement)));
    }
  }

  #unused(stem: string): string {
    const isModule = this.#modules.has(stem);
    let chosen = isModule ? "obj" : stem;
    for (let number = 2; this.#taken.has(chosen); number++)
      chosen = `${isModule ? "obj" : stem}${number}`;
    this.#taken.add(chosen);
    return chosen;
  }

  variable(name: string): string {
    return this.#variables.get(name) ?? name;
  }

  /** Only what has been asked for here is imported. */
  reference(reference: string): string {
    const [, module, path] = /^(.*):(.*)$/.exec(reference) ?? [];
    if (module === undefined) return reference;
    this.#imports.add(this.#heads.get(module)!);
    return [this.#modules.get(module), path].filter(Boolean).join(".");
  }

  get imports(): string[] {
    return [...this.#imports];
  }
}
