import { type Convertible, ConversionError, float, int, kwargs, tuple } from "cextant";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expectNoGuestLeak, sharedPython, thrownBy, valueOf } from "../support/python.ts";

const python = await sharedPython();
const reprOf = (value: unknown) => python.scope(() => python.wrap(value as Convertible).repr());
const roundTrip = (value: unknown) => python.scope(() => python.wrap(value as Convertible).value());
const nested = (depth: number) => Array.from({ length: depth }).reduce((inner) => [inner], null);

describe("both ways", () => {
  test.each<[string, unknown]>([
    ["None", null],
    ["True", true],
    ["False", false],
    ["0", 0],
    ["-2147483648", -(2 ** 31)],
    ["2147483648", 2 ** 31],
    ["9007199254740991", 2 ** 53 - 1],
    ["-9007199254740992", -(2n ** 53n)],
    ["-0.0", -0],
    ["1.5", 1.5],
    ["1e+300", 1e300],
    ["''", ""],
    [String.raw`'a\x00b'`, "a\0b"],
    ["'é😀'", "é😀"],
    [String.raw`'\ud800'`, "\ud800"],
    ["b''", new Uint8Array()],
    [String.raw`b'\x00\xff'`, new Uint8Array([0, 255])],
    ["[1, [2]]", [1, [2]]],
    ["()", tuple()],
    ["(1, 'a')", tuple(1, "a")],
    ["{(1, 2): None}", new Map([[tuple(1, 2), null]])],
    ["{3}", new Set([3])],
    ["{frozenset({1})}", new Set([new Set([1])])],
  ])("%s", (source, value) => {
    expect(reprOf(value)).toBe(source);
    expect(valueOf(python, source)).toStrictEqual(value);
  });

  test("an int past Python's limit for decimal text", () => {
    expect(roundTrip(-(7n ** 20_000n))).toBe(-(7n ** 20_000n));
  });

  test("text and bytes large enough to make memory grow", () => {
    const text = "añ😀".repeat(2_000_000);
    expect(roundTrip(text) === text).toBe(true);
    const bytes = new Uint8Array(80_000_000).fill(7);
    expect(Buffer.compare(roundTrip(bytes) as Uint8Array, bytes)).toBe(0);
  });

  const text = fc.string({ unit: "binary" });
  const large = fc.bigInt({ min: 2n ** 53n, max: 2n ** 300n });
  const key = fc.oneof(text, fc.maxSafeInteger(), large);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(fc.constant(null), fc.boolean(), fc.double(), fc.uint8Array(), key),
      large.map((n) => -n),
      fc.array(tie("value"), { maxLength: 4 }),
      fc.array(tie("value"), { maxLength: 4 }).map((items) => tuple(...(items as Convertible[]))),
      fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map((pairs) => new Map(pairs)),
      fc.array(key).map((items) => new Set(items)),
    ),
  }));

  test("any value comes back equal, with the only reference in its handle", () => {
    const property = fc.property(value, (original) => {
      using handle = python.wrap(original as Convertible);
      expect(handle.value()).toStrictEqual(original);
      expect(handle.immortal || handle.refcount === 1).toBe(true);
      expect(python.scope(() => python.wrap(handle.value()).typeName)).toBe(handle.typeName);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test("Python sees the same digits and code points", () => {
    using describe = python.eval("lambda n, s: [str(n), list(map(ord, s))]");
    const property = fc.property(fc.bigInt(), text, (n, s) => {
      using seen = describe.invoke(n, s);
      expect(seen.value()).toEqual([String(n), [...s].map((c) => c.codePointAt(0))]);
    });
    fc.assert(property, { seed: 2 });
  });

  test("nothing is left behind, whether a conversion works or fails half way", () => {
    const good = [1e9, "text", 2n ** 80n, new Uint8Array(9), { key: new Set([0.5]) }, tuple([])];
    expectNoGuestLeak(python, () => {
      roundTrip(good);
      thrownBy(ConversionError, () => reprOf([good, { a: good, b: new Set([1e9, Symbol()]) }]));
      thrownBy(ConversionError, () => valueOf(python, "[[1.5], {2.5: (object(),)}]"));
    });
  });
});

describe("to Python", () => {
  test.each<[string, unknown]>([
    ["None", undefined],
    ["2.0", float(2)],
    ["[nan, -inf]", [NaN, -Infinity]],
    ["9007199254740992.0", 2 ** 53],
    ["9007199254740992", int(2 ** 53)],
    ["123456789012345678901234567890", int("123456789012345678901234567890")],
    ["{'a': {'b': 1}}", { a: { b: 1 } }],
    ["{(1, (2,)): [3]}", new Map([[[1, [2]], [3]]])],
    ["b'bc'", Buffer.from("abcd").subarray(1, 3)],
  ])("%s", (source, value) => expect(reprOf(value)).toBe(source));

  test.each([1.5, NaN, "", "12x"])("int(%j) is refused", (value) => {
    expect(() => int(value)).toThrow(ConversionError);
  });

  test.each<[unknown, string]>([
    [Symbol(), "a symbol has no Python counterpart"],
    [new Date(0), "an instance of Date has no Python counterpart"],
    [[kwargs({})], "kwargs() has to be a call's last argument"],
  ])("%s is refused", (value, message) => {
    expect(thrownBy(ConversionError, () => reprOf(value)).message).toBe(message);
  });

  test("a getter that throws does not cost the interpreter its state", () => {
    using earlier = python.wrap([1]);
    const cause = new TypeError("not yet");
    const value = {
      get field() {
        throw cause;
      },
    };
    expect(thrownBy(ConversionError, () => reprOf(value)).cause).toBe(cause);
    expect(earlier.value()).toEqual([1]);
  });
});

describe("from Python", () => {
  test("subclasses convert as their bases do", () => {
    python.run("import collections as c, http; d = c.OrderedDict(a=1, b=2); d.move_to_end('a')");
    expect([...(valueOf(python, "d") as Map<string, number>).keys()]).toEqual(["b", "a"]);
    expect(
      valueOf(python, "[http.HTTPStatus.OK, c.namedtuple('P', 'x')(1), bytearray(1)]"),
    ).toEqual([200, [1], new Uint8Array(1)]);
  });

  test("another type is refused by name", () => {
    expect(() => valueOf(python, "[1j]")).toThrow(/type complex has no TypeScript counterpart/);
  });
});

describe("nesting", () => {
  test("a cycle is refused", () => {
    const cycle: unknown[] = [];
    cycle.push({ cycle });
    python.run("cycle = []; cycle.append({1: cycle})");
    expect(() => reprOf(cycle)).toThrow(/contains itself/);
    expect(() => valueOf(python, "cycle")).toThrow(/contains itself/);
  });

  test("the same container twice is no cycle", () => {
    const shared = [1];
    expect(roundTrip([shared, shared])).toEqual([[1], [1]]);
    expect(valueOf(python, "[[1]] * 2")).toEqual([[1], [1]]);
  });

  test("500 levels convert, and more are refused", () => {
    expect(JSON.stringify(roundTrip(nested(500)))).toBe(JSON.stringify(nested(500)));
    expect(() => reprOf(nested(100_000))).toThrow(/nested more than 500 deep/);
  });

  test.each(["[x]", "{1: x}", "(x,)"])("%s nested without measure is refused", (layer) => {
    python.run(`x = 0\nfor _ in range(2000): x = ${layer}`);
    expect(() => valueOf(python, "x")).toThrow(/nested more than 500 deep/);
  });
});
