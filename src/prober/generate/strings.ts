// Small changes to text and bytes.
import { type Node } from "../program/nodes.ts";
import type { Context } from "./builder.ts";
import { TEXTS } from "./samples.ts";

export const MAX_STRING = 70_000;

const ODD_LETTERS = [
  ..."\0\n\t\x1f\x7f\x80\xe9\xff\u0100\u2028\u20ac\uffff\u{1f600}",
  "\ud800",
  "\udc00",
];
const ODD_NUMBERS = [
  "0",
  "1",
  "9",
  "00",
  "12",
  "13",
  "24",
  "29",
  "30",
  "31",
  "59",
  "60",
  "99",
  "255",
  "366",
  "-1",
];

/** The node with another value, as far as its kind can hold that. */
export function withValue(string: Node, value: string): Node {
  const text = value.slice(0, MAX_STRING);
  return { ...string, text: string.kind === "bytes" ? text.replace(/[^\0-\xff]/g, "\xff") : text };
}

export const spliced = (value: string, at: number, removed: number, added: string): string =>
  value.slice(0, at) + added + value.slice(at + removed);

export function mutatedString({ knowledge, random }: Context, string: Node): Node {
  const { text: value } = string;
  const at = random.below(value.length + 1);
  const span = 1 + random.below(1 + random.below(Math.min(value.length - at, 12)));
  const letter = () =>
    random.chance(0.15)
      ? random.pick(ODD_LETTERS)
      : String.fromCharCode(
          string.kind === "bytes" ? random.below(256) : 0x20 + random.below(0x5f),
        );
  const word = () =>
    random.pick(
      knowledge.pools.word.length > 0 && random.chance(0.85)
        ? knowledge.pools.word
        : TEXTS.slice(0, -3),
    );
  const changes: [number, () => string][] = [
    [4, () => spliced(value, at, 1, letter())],
    [3, () => spliced(value, at, 0, letter())],
    [2, () => spliced(value, at, span, "")],
    [1, () => value.slice(0, at)],
    [
      2,
      () =>
        spliced(
          value,
          at,
          0,
          value.slice(at, at + span).repeat(random.pickEarly([1, 2, 3, 7, 20, 70, 300])),
        ),
    ],
    [3, () => spliced(value, at, 0, word())],
    [3, () => spliced(value, at, span, word())],
    [1, () => value.slice(0, at) + word().slice(random.below(value.length + 1))],
    [
      1,
      () =>
        spliced(
          value,
          at,
          1,
          String.fromCharCode((value.charCodeAt(at) + random.pick([1, -1, 32])) & 0xffff),
        ),
    ],
    [
      /\d/.test(value) ? 4 : 0,
      () => spliced(value, at, random.pick([1, 2]), random.pick(ODD_NUMBERS)),
    ],
    [1, word],
  ];
  return withValue(string, random.weighted(changes)());
}

/** Longer and shorter forms, which meet the ends of buffers and of numbers' ranges. */
export function stretched(string: Node): Node[] {
  const { text: value } = string;
  if (value.length === 0 || value.length > 40) return [];
  const positions = [...new Set([...value].map((letter) => value.lastIndexOf(letter)))].slice(-6);
  return [
    ...[2, 9, 33, 130, 1100].map((times) => value.repeat(times)),
    ...positions.flatMap((at) =>
      [3, 25, 400].map((times) => spliced(value, at, 0, value[at]!.repeat(times))),
    ),
    ...positions.flatMap((at) =>
      /\d/.test(value[at]!) ? spliced(value, at, 1, "9".repeat(25)) : [],
    ),
    ...["0", "9"].flatMap((digit) =>
      [1, 2, 4].flatMap((width) =>
        [...value.matchAll(new RegExp(`\\d{${width}}`, "g"))].map(({ index }) =>
          spliced(value, index, width, digit.repeat(width)),
        ),
      ),
    ),
    ...Array.from({ length: Math.min(value.length - 1, 8) }, (_, cut) => value.slice(0, -1 - cut)),
    ...["\xe9", "\u20ac", "\u{1f600}", "\0", " ", "x"].flatMap((letter) => [
      value + letter,
      letter + value,
    ]),
  ].map((each) => withValue(string, each));
}
