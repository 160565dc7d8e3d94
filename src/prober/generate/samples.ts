// Values worth trying, by sort. The ordinary ones come first, and the edges after them.
import type { Sort } from "../knowledge/surface.ts";
import {
  bytes,
  call,
  dict,
  FALSE,
  float,
  int,
  keyword,
  lambda,
  list,
  method,
  name,
  node,
  type Node,
  NONE,
  operator,
  parameter,
  raises,
  returns,
  set,
  text,
  TRUE,
  tuple,
} from "../program/nodes.ts";
import type { Maker } from "./builder.ts";

type Sample = Node | Maker;

const makers = (...samples: Sample[]): Maker[] =>
  samples.map((sample) => (typeof sample === "function" ? sample : () => sample));
const ints = (...values: number[]) => values.map(int);
const slice = (...bounds: (number | null)[]) =>
  call("slice", ...bounds.map((bound) => (bound === null ? NONE : int(bound))));
const callback =
  (...body: Node[]): Maker =>
  (builder) =>
    builder.bind(lambda(node("any-keywords"), ...body));

export const OBJECT = call("object");

export const INTS: bigint[] = [
  ...[1, 0, 2, 3, -1, 4, 5, 8, 7, 10, 16, -2, 31, 32, 64, 100, 127, 128, 255, 256, 257].map(BigInt),
  ...[-100, 1000, 4096, 65535, 65536, 10 ** 6].map(BigInt),
  ...[31n, 63n].flatMap((bits) => [2n ** bits - 1n, -(2n ** bits), 2n ** bits]),
  ...[2n ** 30n, 2n ** 32n, 2n ** 64n - 1n, 2n ** 64n, -(2n ** 64n), 10n ** 400n],
];

export const FLOATS = [
  1.5,
  0,
  -1.5,
  0.5,
  1,
  100.25,
  1e-7,
  1e16,
  1e308,
  -1e308,
  5e-324,
  Infinity,
  -Infinity,
  NaN,
];

export const TEXTS = [
  ...["a", "", "abc", "1", "ab cd", "0", "10", "A", "a,b", " ", "a=1", "\n", "a.b", "%s"],
  ...[
    "\xe9",
    "\u20ac",
    "\u{1f600}",
    "a\0b",
    "\ud800",
    "\udc80",
    "\"'\\/",
    "<&>",
    "\x01\x7f\b\f\t\r",
  ],
  ...["a".repeat(20), "ab".repeat(150), "\u20ac".repeat(100), "a".repeat(5000)],
];

const BYTES = [
  ...[
    "a",
    "",
    "abc",
    "\0",
    "\x01\x02\x03\x04",
    "\xff",
    "abcdefgh",
    "\0".repeat(16),
    "a\0b",
    "\x80\xfe",
  ],
  ...["\xff".repeat(9), "abc\x01".repeat(17), "a".repeat(300), "\x01".repeat(5000)],
];

const selfContaining =
  (empty: Node, store: (container: Node) => Node): Maker =>
  (builder) => {
    const container = builder.bind(empty);
    builder.add(store(container));
    return container;
  };

const LISTS = makers(
  list(...ints(1, 2, 3)),
  list(),
  list(OBJECT),
  list(text("a"), text("bc")),
  list(float(1.5), float(2.5)),
  list(...ints(0, 1)),
  list(list(int(1)), list(...ints(2, 3))),
  list(tuple(text("a"), int(1)), tuple(text("b"), list())),
  list(int(3), text("a"), NONE),
  list(bytes("a"), bytes("bc")),
  list(OBJECT, OBJECT, OBJECT),
  call("list", call("range", int(40))),
  call("list", call("range", int(1100))),
  selfContaining(list(), (items) => method(items, "append", items)),
);

const DICTS = makers(
  dict(text("a"), int(1)),
  dict(),
  dict(text("b"), list(), text("a"), OBJECT),
  dict(int(1), text("a"), int(2), text("b")),
  dict(tuple(int(1)), list()),
  dict(NONE, NONE, float(1.5), float(2.5), TRUE, bytes("a")),
  call("collections:OrderedDict", keyword("a", list())),
  selfContaining(dict(), (mapping) => operator("setitem", mapping, text("a"), mapping)),
);

const WRITABLE = makers(
  call("bytearray", bytes("abc")),
  call("bytearray"),
  call("bytearray", int(64)),
  call("array:array", text("d"), list(float(1.5), float(2.5))),
  call("array:array", text("i"), list(...ints(1, 2, 3))),
  call("memoryview", call("bytearray", bytes("abcdefgh"))),
);

const ITERABLES = makers(
  call("iter", list(...ints(1, 2, 3))),
  // Nothing else holds what these give.
  call("map", name("float"), list(...ints(1, 2))),
  call("map", name("list"), list(text("a"), text("bc"))),
  // It fails after the first item.
  call("map", name("int"), list(text("1"), text("a"))),
  call("range", int(3)),
  call("collections:deque", list(...ints(1, 2))),
);

export const SAMPLES: Record<Exclude<Sort, "any">, Maker[]> = {
  int: makers(...INTS.map(int), TRUE),
  float: makers(...FLOATS.map(float), int(2)),
  complex: makers(call("complex", int(1), int(2)), float(1.5)),
  bool: makers(TRUE, FALSE),
  text: makers(...TEXTS.map(text)),
  char: makers(...["a", "0", "\0", "\u20ac", "\u{1f600}"].map(text)),
  bytes: [
    ...makers(...BYTES.map(bytes)),
    ...WRITABLE,
    ...makers(operator("getitem", call("memoryview", bytes("abcdefgh")), slice(null, null, 2))),
  ],
  byte: makers(...["a", "\0", "\xff"].map(bytes)),
  writable: WRITABLE,
  list: LISTS,
  tuple: makers(
    tuple(...ints(1, 2)),
    tuple(),
    tuple(OBJECT),
    tuple(text("a"), list()),
    tuple(...ints(1, 2, 3)),
    tuple(float(1.5), float(2.5)),
  ),
  dict: DICTS,
  set: makers(set(...ints(1, 2)), set(), call("frozenset", list(text("a")))),
  key: makers(
    ...ints(0, 1, -1, 2, 100, -100),
    slice(null, null),
    slice(1, 3),
    slice(null, null, -1),
    slice(null, null, 2),
    slice(2, 1),
    slice(1, null, -3),
    slice(null, null, 0),
    text("a"),
    list(...ints(0, 1)),
  ),
  iterable: [...LISTS, ...ITERABLES],
  callable: makers(
    callback(),
    callback(returns(parameter(0))),
    callback(returns(list())),
    callback(returns(int(1))),
    callback(returns(text("a"))),
    callback(raises("ValueError")),
    name("repr"),
    name("dict"),
  ),
  type: makers(name("int"), name("object"), name("list"), name("ValueError")),
};

const first = (sort: keyof typeof SAMPLES, count: number) => SAMPLES[sort].slice(0, count);

/** The sample of each of Python's own types, for when the extension is seen to test for it. */
export const BY_TYPE: Record<string, Maker[]> = {
  ...{ int: SAMPLES.int, float: SAMPLES.float, complex: SAMPLES.complex, bool: SAMPLES.bool },
  ...{ str: SAMPLES.text, bytes: SAMPLES.bytes, list: LISTS, tuple: SAMPLES.tuple, dict: DICTS },
  ...{ set: SAMPLES.set, type: SAMPLES.type, object: makers(OBJECT) },
  bytearray: WRITABLE.slice(0, 3),
  memoryview: WRITABLE.slice(-1),
  frozenset: SAMPLES.set.slice(-1),
  slice: SAMPLES.key.slice(6, 13),
  range: makers(call("range", int(3))),
  "array:array": WRITABLE.slice(3, 5),
  "decimal:Decimal": makers(...["1.5", "NaN"].map((each) => call("decimal:Decimal", text(each)))),
  "datetime:date": makers(call("datetime:date", ...ints(2001, 2, 3))),
  "datetime:time": makers(call("datetime:time", ...ints(4, 5, 6, 7))),
  "datetime:timedelta": makers(call("datetime:timedelta", ...ints(1, 2, 3))),
  "datetime:tzinfo": makers(name("datetime:UTC")),
  "datetime:datetime": makers(
    call("datetime:datetime", ...ints(2001, 2, 3, 4, 5, 6, 7)),
    call("datetime:datetime", ...ints(2001, 2, 3), keyword("tzinfo", name("datetime:UTC"))),
  ),
  "weakref:ReferenceType": makers(call("weakref:ref", name("int")), call("weakref:ref", set())),
};

/** One or two of everything, for a parameter of which nothing is known. */
export const BASICS: Maker[] = [
  ...first("int", 5),
  ...first("text", 4),
  ...makers(NONE, OBJECT, TRUE, float(1.5), bytes("abc"), bytes(""), int(1000), int(2n ** 64n)),
  ...makers(text("\u20ac"), text("\ud800"), call("complex", int(1), int(2))),
  ...first("writable", 1),
  ...LISTS.slice(0, 10),
  ...LISTS.slice(-1),
  ...first("tuple", 5),
  ...first("dict", 5),
  ...first("set", 1),
  ...ITERABLES.slice(0, 4),
  ...first("callable", 4),
  ...SAMPLES.callable.slice(5, 6),
  ...first("type", 1),
  ...makers(slice(1, 3), call("io:BytesIO", bytes("abcdefgh")), call("io:StringIO", text("1"))),
];

/** The edges of the sort that a node has. */
export function edgesOf({ kind, parts }: Node): Maker[] {
  if (kind === "call") {
    const callee = parts[0]!.text;
    return /^(?:bytearray|memoryview|array:array)$/.test(callee)
      ? SAMPLES.bytes
      : (BY_TYPE[callee] ?? []);
  }
  return SAMPLES[kind as keyof typeof SAMPLES] ?? [];
}
