// All that a probe has learnt. It changes only by lessons, which are plain data, so every worker
// that is told the same lessons knows the same.
import { assign, name, type Program, valueOf } from "../program/nodes.ts";
import { placesOf, receiverOf, targetOf } from "../program/tree.ts";
import { functionOperation, type Operation, typeOperations } from "./operations.ts";
import { isMatch, type Selection, standingOf } from "./selection.ts";
import type { Signature, Surface, TypeFacts } from "./surface.ts";

/**
 * Something that a run can reach: a counter's number times `BUCKETS`, and how often it was hit in
 * one statement. The first bucket is for any hit at all.
 */
export type Feature = number;
export const BUCKETS = 8;
export const counterOf = (feature: Feature): number => Math.floor(feature / BUCKETS);
export const isFirstHit = (feature: Feature): boolean => feature % BUCKETS === 0;

/** A program that was the first to reach something. */
export interface Entry {
  program: Program;
  /** The statement that did. */
  focus: number;
  /** How that ended. After "damage", nothing that the program does means anything. */
  ending: "returned" | "raised" | "damage";
  /** It reached new code, and not just old code more often. */
  isMajor: boolean;
  /** The fuel that it burns. */
  cost: number;
}

/** How to come by an object: after the program, it is in the variable. */
export interface Recipe {
  program: Program;
  variable: string;
}

export type Lesson =
  | { kind: "type"; facts: TypeFacts }
  | { kind: "signature"; target: string; signature: Signature }
  /** One that is given is kept even if others reach the same. */
  | { kind: "entry"; entry: Entry; features: Feature[]; isGiven?: boolean }
  /** Counters that were hit, be it in a run that was stopped. */
  | { kind: "hits"; counters: number[] }
  /** Something has been tried once more. */
  | { kind: "claim"; key: string }
  | { kind: "word" | "number" | "reference"; value: string }
  /** Modules that a call imports, which each worker is to have ready from its next assignment on. */
  | { kind: "preload"; names: string }
  /** A helper may now be called. */
  | { kind: "helper"; target: string }
  /** Whether a program that shows this finding is still wanted. */
  | { kind: "wanted"; key: string; isWanted: boolean };

/** A claim that is made when a function wants a capsule, which any other may be the one to make. */
export const OPENS_CAPSULES = "opens capsules";

const MAX_POOLED = 2000;

export class Knowledge {
  readonly types = new Map<string, TypeFacts>();
  /** Those that are skipped are left out. */
  readonly operations = new Map<string, Operation>();
  readonly selected = new Set<string>();
  /** The operations that may be called, by their owner; "" has those that need no receiver. */
  readonly callable = new Map<string, Operation[]>();
  readonly entries: Entry[] = [];
  readonly examples = new Map<string, Entry[]>();
  readonly recipes = new Map<string, Recipe[]>();
  readonly pools: Record<"word" | "number" | "reference", string[]>;
  /** For each counter, a bit for each bucket that an entry reaches. */
  readonly seen: Uint8Array;
  readonly hits: Uint8Array;
  readonly #skipped = new Map<string, Operation>();
  readonly #signatures = new Map<string, Signature>();
  readonly #claims = new Map<string, number>();
  readonly #unwanted = new Map<string, boolean>();
  #undo: (() => void)[] | undefined;

  constructor(
    readonly surface: Surface,
    readonly selection: Selection,
    counters: number,
  ) {
    this.seen = new Uint8Array(counters);
    this.hits = new Uint8Array(counters);
    const reference = surface.constants.map((constant) => constant.reference);
    this.pools = { word: [...surface.words], number: [], reference };
    this.#addOperations(surface.functions.map(functionOperation));
    for (const facts of surface.types) this.#addType(facts);
    for (const { reference, type } of surface.constants) {
      if (!type) continue;
      this.#addType(type);
      const program = [{ ...assign("v0", name(reference)), type: type.name }];
      this.#append(this.recipes, type.name, { program, variable: "v0" });
    }
  }

  signatureOf(target: string): Signature | undefined {
    return this.#signatures.get(target) ?? this.operations.get(target)?.signature;
  }

  /** Whether a program calls something that is selected, and nothing that is skipped. */
  allows(program: Program): boolean {
    const standings = placesOf(program).flatMap(({ node: { target } }) => {
      if (target === undefined) return [];
      if (this.#skipped.has(target)) return "skipped";
      return standingOf(
        this.operations.get(target) ?? { name: target, aliases: target.split(" ", 1) },
        this.selection,
      );
    });
    const { only, shard } = this.selection;
    return (
      (standings.includes("selected") || (only.length === 0 && !shard)) &&
      !standings.includes("skipped")
    );
  }

  unmatchedPatterns(): string[] {
    const all = [...this.operations.values(), ...this.#skipped.values()];
    return [...this.selection.only, ...this.selection.skip].filter(
      (pattern) => !all.some((each) => isMatch(pattern, each)),
    );
  }

  claims(key: string): number {
    return this.#claims.get(key) ?? 0;
  }

  isWanted(key: string): boolean {
    return !this.#unwanted.get(key);
  }

  isSeen(feature: Feature): boolean {
    return (this.seen[counterOf(feature)]! & (1 << (feature % BUCKETS))) !== 0;
  }

  /** Whatever is learnt during `work` is forgotten again afterwards. */
  async tentatively<T>(work: () => Promise<T>): Promise<T> {
    const undo: (() => void)[] = (this.#undo = []);
    try {
      return await work();
    } finally {
      this.#undo = undefined;
      for (const step of undo.reverse()) step();
    }
  }

  /** Returns whether it was news. */
  learn(lesson: Lesson): boolean {
    switch (lesson.kind) {
      case "type":
        return this.#addType(lesson.facts);
      case "signature": {
        const known = this.#signatures.get(lesson.target);
        // A constructor may parse twice, and a function may try one format after another.
        if (known && known.parameters.length >= lesson.signature.parameters.length) return false;
        return this.#set(this.#signatures, lesson.target, lesson.signature);
      }
      case "entry":
        return this.#addEntry(lesson);
      case "hits":
        return lesson.counters.filter((counter) => this.#mark(this.hits, counter, 1)).length > 0;
      case "claim":
        return this.#set(this.#claims, lesson.key, this.claims(lesson.key) + 1);
      case "preload":
        return (
          !this.claims(`import ${lesson.names}`) &&
          this.#set(this.#claims, `import ${lesson.names}`, 1)
        );
      case "helper":
        return this.#allow(this.operations.get(lesson.target)!);
      case "wanted":
        return (
          this.isWanted(lesson.key) !== lesson.isWanted &&
          this.#set(this.#unwanted, lesson.key, !lesson.isWanted)
        );
      default: {
        const pool = this.pools[lesson.kind];
        if (pool.length >= MAX_POOLED + this.surface.words.length || pool.includes(lesson.value))
          return false;
        return this.#push(pool, lesson.value);
      }
    }
  }

  #set<V>(map: Map<string, V>, key: string, value: V): true {
    const before = map.get(key);
    this.#undo?.push(() => (before === undefined ? map.delete(key) : map.set(key, before)));
    map.set(key, value);
    return true;
  }

  #push<V>(items: V[], item: V): true {
    this.#undo?.push(() => items.pop());
    items.push(item);
    return true;
  }

  #append<V>(map: Map<string, V[]>, key: string, item: V): true {
    return map.has(key) ? this.#push(map.get(key)!, item) : this.#set(map, key, [item]);
  }

  #mark(bits: Uint8Array, index: number, bit: number): boolean {
    if (bits[index]! & bit) return false;
    this.#undo?.push(() => (bits[index]! &= ~bit));
    bits[index]! |= bit;
    return true;
  }

  #allow(operation: Operation): boolean {
    const owner = operation.owner ?? "";
    return (
      !this.callable.get(owner)?.includes(operation) &&
      this.#append(this.callable, owner, operation)
    );
  }

  #addOperations(operations: Operation[]): void {
    for (const operation of operations) {
      const standing = standingOf(operation, this.selection);
      if (standing === "skipped") this.#set(this.#skipped, operation.name, operation);
      if (standing === "skipped" || this.operations.has(operation.name)) continue;
      this.#set(this.operations, operation.name, operation);
      if (standing !== "selected") continue;
      this.#undo?.push(() => this.selected.delete(operation.name));
      this.selected.add(operation.name);
      this.#allow(operation);
    }
  }

  #addType(facts: TypeFacts): boolean {
    if (this.types.has(facts.name)) return false;
    this.#addOperations(typeOperations(facts));
    return this.#set(this.types, facts.name, facts);
  }

  #addEntry({ entry, features, isGiven }: Lesson & { kind: "entry" }): boolean {
    const { program, focus, ending } = entry;
    const target = targetOf(program[focus]!) ?? "";
    if (ending === "damage") {
      const keys = features
        .map((feature) => `damage ${feature}`)
        .filter((key) => !this.claims(key));
      for (const key of keys) this.#set(this.#claims, key, 1);
      return keys.length > 0;
    }
    const fresh = features.filter((each) =>
      this.#mark(this.seen, counterOf(each), 1 << (each % BUCKETS)),
    );
    const recipes = recipesIn(entry);
    const isFirst = ending === "returned" && !this.examples.get(target)?.some(hasReturned);
    if (
      fresh.length === 0 &&
      !isFirst &&
      !isGiven &&
      recipes.every(([type]) => this.recipes.has(type))
    )
      return false;
    for (const [type, recipe] of recipes) this.#append(this.recipes, type, recipe);
    this.#append(this.examples, target, entry);
    return this.#push(this.entries, entry);
  }
}

export const hasReturned = ({ ending }: Entry): boolean => ending === "returned";

/** What the focus has made, and the state that it has left its receiver in. */
function recipesIn({ program, focus, ending }: Entry): [type: string, Recipe][] {
  const isBare = program.some((each) => valueOf(each).target?.endsWith(".__new__"));
  if (ending !== "returned" || isBare) return [];
  const receiver = receiverOf(program[focus]!);
  return program.flatMap(({ kind, text: variable, type }, index): [string, Recipe][] => {
    if (kind !== "assign" || !type || (index < focus && variable !== receiver)) return [];
    return [[type, { program: program.slice(0, Math.max(index, focus) + 1), variable }]];
  });
}
