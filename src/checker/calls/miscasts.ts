// Functions that a table lists under the wrong type, which is a finding only once they are called.
import type { Draft } from "../support/draft.ts";
import type { Guest } from "../support/guest.ts";
import type { Site } from "../support/sites.ts";
import { type Listing, type Miscast, miscast } from "./roles.ts";

interface Collector {
  addDraft(draft: Draft): unknown;
  addHabit(draft: Draft): void;
}

type WasmFunction = (...args: (number | bigint)[]) => number | bigint | undefined;

const ONLY_INTEGERS = /^[vpij]+$/;

export class Miscasts {
  readonly #listed = new Map<Site | undefined, Miscast>();
  /** A rewind does not shrink the table of functions, so each adapter is made once. */
  readonly #adapters = new Map<string, number>();

  constructor(private readonly checker: { guest: Guest; collector: Collector }) {}

  list(listing: Listing): void {
    this.#listed.set(listing.site, miscast(listing, this.checker.guest));
  }

  called(site: Site | undefined): void {
    const draft = this.#listed.get(site)!;
    if (draft.habit) this.checker.collector.addHabit(draft);
    else this.checker.collector.addDraft(draft);
  }

  /** Those that WebAssembly would refuse to call. */
  trapping(): Miscast[] {
    return [...this.#listed.values()].filter(({ forgiven }) => !forgiven);
  }

  /**
   * For the function just listed: a pointer of the expected type that reports the mistake and calls
   * it, with zero for whatever is missing. Or its own address, where that is needless or impossible.
   */
  adapt(site: Site | undefined, address: number, actual: string, expected: string): number {
    const draft = this.#listed.get(site)!;
    if (draft.forgiven || !ONLY_INTEGERS.test(actual)) return address;
    this.#listed.set(site, { ...draft, forgiven: true });
    const key = `${address} ${actual} ${draft.message}`;
    if (!this.#adapters.has(key))
      this.#adapters.set(key, this.#newAdapter(draft, address, actual, expected));
    return this.#adapters.get(key)!;
  }

  #newAdapter(draft: Miscast, address: number, actual: string, expected: string): number {
    const { checker } = this;
    const { machine } = checker.guest.interpreter;
    const parameters = [...actual.slice(1)];
    let told: Collector | undefined;
    const adapter = (...given: number[]) => {
      if (told !== checker.collector) (told = checker.collector).addDraft(draft);
      const args = parameters.map((type, at) => (type === "j" ? BigInt : Number)(given[at] ?? 0));
      const result = (machine.table.get(address) as WasmFunction)(...args) ?? 0;
      return typeof result === "bigint" ? Number(BigInt.asIntN(32, result)) : result;
    };
    return machine.addFunction(adapter, expected.replaceAll("p", "i"));
  }
}
