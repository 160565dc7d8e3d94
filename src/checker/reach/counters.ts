// The counters of a traced build, in one numbering that every interpreter shares.
import type { Extension } from "../../base/extension.ts";
import { SITE } from "../abi/layouts.ts";
import { uint32 } from "../abi/types.ts";
import { type Tracing, type UnitInfo, unitsOf } from "../abi/unit-info.ts";
import type { Guest } from "../support/guest.ts";

export interface TracedUnit {
  info: UnitInfo;
  tracing: Tracing;
  /** The number of its first counter. Its sites are numbered after its counters. */
  first: number;
}

export class Counters {
  readonly units = new Map<number, TracedUnit>();
  readonly #cases = new Map<number, bigint[]>();
  readonly size: number = 0;

  constructor(extensions: readonly Extension[]) {
    for (const info of extensions.flatMap(({ bytes }) => unitsOf(bytes))) {
      if (!info.tracing || this.units.has(info.id)) continue;
      this.units.set(info.id, { info, tracing: info.tracing, first: this.size });
      for (const [counter, values] of Object.entries(info.tracing.cases))
        this.#cases.set(this.size + Number(counter), values.map(BigInt));
      this.size += info.tracing.counters + info.sites.length;
    }
  }

  /** The cases of the switch whose first counter has this number. */
  casesAt(counter: number): bigint[] {
    return this.#cases.get(counter) ?? [];
  }

  /** Where each loaded unit's counters and sites lie, with the number of the first. */
  ranges({ sites }: Guest) {
    return sites.placed.flatMap(({ start, end, counters, unit }) => {
      const traced = this.units.get(unit.info.id);
      if (!traced) return [];
      const { first, tracing } = traced;
      const countersEnd = counters + tracing.counters * uint32.size;
      return [
        { start: counters, end: countersEnd, step: uint32.size, first, isCounted: true },
        { start, end, step: SITE.size, first: first + tracing.counters, isCounted: false },
      ];
    });
  }

  /** Raises each of `hits` to what the guest has counted. */
  read(guest: Guest, hits = new Uint32Array(this.size)): Uint32Array {
    const own = new Uint32Array(this.size);
    for (const { start, end, step, first, isCounted } of this.ranges(guest)) {
      for (let at = start; isCounted && at < end; at += step)
        own[first + (at - start) / step]! += guest.memory.word(at);
    }
    return mergeHits(hits, own);
  }
}

/** Runs that start from one checkpoint share their counts up to it, so adding would be wrong. */
export function mergeHits(hits: Uint32Array, more: Uint32Array): Uint32Array {
  for (let i = 0; i < hits.length; i++) if (more[i]! > hits[i]!) hits[i] = more[i]!;
  return hits;
}
