import type { Pointer } from "../../runtime/host/objects.ts";

/** A cache of references, whose later part a rewind makes void. */
export class Held {
  readonly #lasting = new Map<string, Pointer>();
  readonly #recent = new Map<string, Pointer>();

  constructor(private readonly make: (key: string) => Pointer) {}

  /** Borrowed, or 0 with the exception pending. */
  get(key: string): Pointer {
    const known = this.#lasting.get(key) ?? this.#recent.get(key);
    if (known) return known;
    const made = this.make(key);
    if (made) this.#recent.set(key, made);
    return made;
  }

  keepRecent(): void {
    for (const [key, value] of this.#recent) this.#lasting.set(key, value);
    this.forgetRecent();
  }

  forgetRecent(): void {
    this.#recent.clear();
  }

  all(): Pointer[] {
    return [...this.#lasting.values(), ...this.#recent.values()];
  }
}
