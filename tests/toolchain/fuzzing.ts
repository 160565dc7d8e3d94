import fc from "fast-check";

export const RUNS = { seed: 313, numRuns: 2000 };

/** Copies of `sample` with a few bytes changed, some of them cut short too. */
export function mutationsOf(sample: Uint8Array): fc.Arbitrary<Uint8Array> {
  const place = fc.noBias(fc.nat(sample.length - 1));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0x80, 0xff));
  const edits = fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 6 });
  return fc.tuple(edits, fc.option(place)).map(([changes, end]) => {
    const copy = Uint8Array.from(sample);
    for (const [at, value] of changes) copy[at] = value;
    return copy.slice(0, end ?? undefined);
  });
}
