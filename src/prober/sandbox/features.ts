// Reads what each statement has reached out of the guest's counters.
import { REACH } from "../../checker/abi/layouts.ts";
import type { Counters } from "../../checker/reach/counters.ts";
import { readField, writeFields } from "../../checker/support/bindings.ts";
import type { Guest } from "../../checker/support/guest.ts";
import { BUCKETS, type Feature } from "../knowledge/knowledge.ts";

/** Sites that make a last release are noted each time, and may take up this many places. */
const ROOM_FOR_SITES = 256;

const bucketOf = (count: number) => (count < 5 ? count - 1 : count < 9 ? 4 : count < 40 ? 5 : 6);

export class FeatureReader {
  readonly #reach: number;
  readonly #isBlock: Uint8Array;
  #ranges: ReturnType<Counters["ranges"]> = [];

  constructor(
    private readonly guest: Guest,
    private readonly counters: Counters,
  ) {
    let capacity = 2 * ROOM_FOR_SITES;
    this.#isBlock = new Uint8Array(counters.size);
    for (const { first, tracing } of counters.units.values()) {
      for (const [counter] of tracing.blocks) this.#isBlock[first + counter] = 1;
      capacity += 2 * tracing.counters;
    }
    this.#reach = guest.runtime.startReach({ capacity });
  }

  /** The modules have been imported. */
  locate(): void {
    this.#ranges = this.counters.ranges(this.guest);
  }

  set listening(listening: boolean) {
    writeFields(this.guest.memory, REACH, this.#reach, { listening });
  }

  get nullField(): number {
    return readField(this.guest.memory, REACH, this.#reach, "nullField");
  }

  #rangeOf(address: number) {
    for (const range of this.#ranges)
      if (address >= range.start && address < range.end) return range;
    return undefined;
  }

  /** The number of the counter or site at an address. */
  numberAt(address: number): number | undefined {
    const range = this.#rangeOf(address);
    return range && range.first + (address - range.start) / range.step;
  }

  /** Adds what has been reached since the last time, and resets it. Returns how many blocks ran. */
  drain(features: Feature[]): number {
    const { words } = this.guest.memory;
    const countAt = (this.#reach + REACH.offsets.count) >>> 2;
    const touched = words[(this.#reach + REACH.offsets.touched) >>> 2]! >>> 2;
    let blocks = 0;
    for (let i = 0; i < words[countAt]!; i++) {
      const address = words[touched + i]!;
      const range = this.#rangeOf(address);
      if (!range) continue;
      const number = range.first + (address - range.start) / range.step;
      features.push(number * BUCKETS);
      if (!range.isCounted) continue;
      const count = words[address >>> 2]!;
      words[address >>> 2] = 0;
      if (!this.#isBlock[number]) continue;
      blocks += count;
      if (count > 1) features.push(number * BUCKETS + bucketOf(count));
    }
    words[countAt] = 0;
    return blocks;
  }
}
