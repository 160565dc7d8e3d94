/** A small generator whose numbers depend on its seed alone. */
export class Random {
  #state: number;

  constructor(...seeds: number[]) {
    this.#state = 0x9e3779b9;
    for (const seed of seeds.flatMap((each) => [each, each / 2 ** 32]))
      this.#state = this.#next() ^ seed;
  }

  #next(): number {
    let value = (this.#state = (this.#state + 0x6d2b79f5) | 0);
    value = Math.imul(value ^ (value >>> 15), value | 1);
    value ^= value + Math.imul(value ^ (value >>> 7), value | 61);
    return (value ^ (value >>> 14)) >>> 0;
  }

  below(limit: number): number {
    return limit > 0 ? this.#next() % limit : 0;
  }

  chance(probability: number): boolean {
    return this.#next() < probability * 2 ** 32;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!;
  }

  /** Prefers the first few. */
  pickEarly<T>(items: readonly T[]): T {
    return items[this.below(1 + this.below(items.length))]!;
  }

  weighted<T>(choices: readonly (readonly [weight: number, T])[]): T {
    let left = this.below(choices.reduce((sum, [weight]) => sum + weight, 0));
    return choices.find(([weight]) => (left -= weight) < 0)![1];
  }

  /** All of them in their order if there are no more than `count`. */
  sample<T>(items: readonly T[], count: number): readonly T[] {
    if (items.length <= count) return items;
    const shuffled = [...items];
    for (let i = 0; i < count; i++) {
      const other = i + this.below(shuffled.length - i);
      [shuffled[i], shuffled[other]] = [shuffled[other]!, shuffled[i]!];
    }
    return shuffled.slice(0, count);
  }
}
