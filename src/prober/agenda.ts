// The work that is waiting, in the order in which it is worth doing.
import { type Knowledge, OPENS_CAPSULES } from "./knowledge/knowledge.ts";
import type { Operation } from "./knowledge/operations.ts";
import type { Work } from "./work.ts";

export class Agenda {
  readonly reductions: Work[] = [];
  readonly major: Work[] = [];
  readonly minor: Work[] = [];
  readonly #opened = new Set<string>();
  readonly #done = new Set<string>();

  constructor(
    private readonly knowledge: Knowledge,
    private readonly allowHelper: (target: string) => void,
  ) {}

  get isEmpty(): boolean {
    return this.major.length + this.minor.length === 0;
  }

  #open(operations: readonly Operation[]): void {
    for (const { name } of operations) {
      if (!this.#opened.has(name)) this.major.push({ kind: "open", target: name });
      this.#opened.add(name);
    }
  }

  /** The types that what may be called needs, as receivers or as arguments. */
  #neededTypes(): string[] {
    const { callable, types, pools, surface } = this.knowledge;
    const heard = pools.reference.slice(surface.constants.length);
    return [...types.values()]
      .filter(
        ({ name, reference }) => callable.get(name)?.length || heard.includes(reference ?? ""),
      )
      .map(({ name }) => name);
  }

  /** Opens each operation whose receiver can now be made. */
  openWhatIsReady(): void {
    const { callable, recipes, operations } = this.knowledge;
    for (const type of this.#neededTypes()) if (operations.has(type)) this.allowHelper(type);
    const [makers, others] = [true, false].map((makes) =>
      (callable.get("") ?? []).filter((each) => !!each.makes === makes),
    );
    this.#open(makers!);
    // A function may want an object, so the constructors have their turn first.
    if (makers!.every(({ name }) => this.#done.has(name))) this.#open(others!);
    for (const [owner, own] of callable) if (recipes.has(owner)) this.#open(own);
  }

  noteDone(work: readonly Work[]): void {
    for (const item of work) if (item.kind === "open") this.#done.add(item.target);
  }

  /** When nothing else is waiting: calls helpers if objects are lacking, and at last does without. */
  openTheRest(): void {
    const { knowledge } = this;
    const { callable, recipes, operations, selection } = knowledge;
    const isLacking =
      selection.shard !== undefined ||
      knowledge.unmatchedPatterns().some((pattern) => selection.only.includes(pattern)) ||
      this.#neededTypes().some((type) => !recipes.has(type)) ||
      knowledge.claims(OPENS_CAPSULES) > 0;
    if (isLacking) for (const name of operations.keys()) this.allowHelper(name);
    this.openWhatIsReady();
    if (this.isEmpty) for (const own of callable.values()) this.#open(own);
  }
}
