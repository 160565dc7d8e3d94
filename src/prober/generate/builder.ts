// A program that is being added to. A value that needs statements of its own puts them before the
// place that is being filled.
import type { Knowledge } from "../knowledge/knowledge.ts";
import { assign, type Node, type Program, variable } from "../program/nodes.ts";
import { type Path, renamed, replaced } from "../program/tree.ts";
import type { Random } from "./random.ts";

export interface Context {
  knowledge: Knowledge;
  random: Random;
}

export type Maker = (builder: Builder) => Node;

export class Builder implements Context {
  readonly knowledge: Knowledge;
  readonly random: Random;
  readonly statements: Node[];
  #variables = 0;

  constructor(
    { knowledge, random }: Context,
    program: Program = [],
    /** Where the next statement goes. */
    public at = program.length,
  ) {
    this.knowledge = knowledge;
    this.random = random;
    this.statements = [...program];
    for (const { kind, text } of program)
      if (kind === "assign")
        this.#variables = Math.max(this.#variables, Number(text.slice(1)) + 1 || 0);
  }

  add(...statements: Node[]): this {
    this.statements.splice(this.at, 0, ...statements);
    this.at += statements.length;
    return this;
  }

  newName(): string {
    return `v${this.#variables++}`;
  }

  /** Assigns the value, and gives the variable. */
  bind(value: Node, type?: string): Node {
    const name = this.newName();
    this.add(type ? { ...assign(name, value), type } : assign(name, value));
    return variable(name);
  }

  /** Gives other statements variables of their own, but for those in `shared`. */
  adopt(program: Program, shared: Record<string, string> = {}): Node[] {
    const names = new Map(Object.entries(shared));
    return renamed(
      program,
      (name) => names.get(name) ?? names.set(name, this.newName()).get(name)!,
    );
  }

  /** The assignments that have been made by now. */
  get scope(): Node[] {
    return this.statements.filter(({ kind }, index) => kind === "assign" && index < this.at);
  }
}

/** The program with other nodes in place of one. */
export function edited(
  context: Context,
  program: Program,
  [index, ...rest]: Path,
  make: (builder: Builder) => Node | Node[],
): Program {
  const builder = new Builder(context, program, index);
  const nodes = [make(builder)].flat();
  return replaced(builder.statements, [builder.at, ...rest], ...nodes);
}

/** The program with what `write` adds before a statement, or at the end. */
export function extended(
  context: Context,
  program: Program,
  write: (builder: Builder) => unknown,
  at = program.length,
): Program {
  const builder = new Builder(context, program, at);
  write(builder);
  return builder.statements;
}
