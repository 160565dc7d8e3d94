// Python itself reads back what the probe writes.
import { startPython } from "cextant";
import fc from "fast-check";
import { expect, test } from "vitest";
import { floatLiteral, intLiteral, stringLiteral } from "../../dist/prober/program/literals.js";

const letters = (most: number) =>
  fc
    .array(
      fc.tuple(
        fc.array(fc.oneof(fc.integer({ min: 0, max: most }), fc.constantFrom(34, 39, 92, 97)), {
          maxLength: 3,
        }),
        fc.integer({ min: 1, max: 20 }),
      ),
      { maxLength: 4 },
    )
    .map((runs) =>
      runs.map(([codes, times]) => String.fromCodePoint(...codes).repeat(times)).join(""),
    );

test("a literal has the value that it was written for", async () => {
  await using python = await startPython();
  const evaluate = (code: string) => python.scope(() => python.eval(code).value());
  const codesOf = (text: string) => [...text].map((letter) => letter.codePointAt(0));
  const nearPowers = fc
    .tuple(fc.bigInt(0n, 70n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n))
    .map(([bits, offset, sign]) => sign * 2n ** bits + offset);
  fc.assert(
    fc.property(
      nearPowers,
      (value) => void expect(evaluate(`str(${intLiteral(value)})`)).toBe(String(value)),
    ),
  );
  fc.assert(
    fc.property(
      fc.double(),
      (value) => void expect(evaluate(`${floatLiteral(String(value))} + 0`)).toBe(value + 0),
    ),
  );
  fc.assert(
    fc.property(
      letters(0x10ffff),
      (text) =>
        void expect(evaluate(`[*map(ord, ${stringLiteral(text, "")})]`)).toEqual(codesOf(text)),
    ),
  );
  fc.assert(
    fc.property(
      letters(0xff),
      (text) => void expect(evaluate(`[*(${stringLiteral(text, "b")})]`)).toEqual(codesOf(text)),
    ),
  );
});
