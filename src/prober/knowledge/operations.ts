// Everything that Python code can do with a function or with an instance of a type.
import {
  attribute,
  bytes,
  call,
  method,
  name,
  type Node,
  NONE,
  operator,
  text,
} from "../program/nodes.ts";
import { BINARY_SIGNS, COMPARISON_SIGNS, stemOf, UNARY_SIGNS } from "../program/operators.ts";
import type { FunctionFacts, Member, Signature, Sort, TypeFacts } from "./surface.ts";

type Build = (receiver: Node, ...args: Node[]) => Node;

export interface Operation {
  /** Unique. Up to a space, it is the dotted name. */
  name: string;
  /** What `only` and `skip` are matched against. */
  aliases: string[];
  /** The type of its receiver, if it needs one. */
  owner?: string;
  /** The type that it constructs. */
  makes?: string;
  /** "parsed" arguments follow a format of the extension's, which is learnt as it runs. */
  origin: "parsed" | "language" | "python" | "inherited";
  signature?: Signature;
  build: Build;
}

/** One way to use a member: a word that tells it from the others, its parameters, and its code. */
type Use = [variant: string, sorts: Sort[] | undefined, build: Build];

const fixed = (part: Node): Node => ({ ...part, role: "fixed" });

const through = (callee: string, ...sorts: Sort[]): Use => [
  callee,
  sorts,
  (receiver, ...args) => call(callee, receiver, ...args),
];
const reflected = (callee: string): Use => [
  callee,
  ["any"],
  (receiver, ...args) => call(callee, ...args, receiver),
];
const around = (outer: string, inner: string): Use => [
  `${outer}-${inner}`,
  [],
  (receiver) => call(outer, fixed(call(inner, receiver))),
];

const SLOT_USES: Record<string, Use[]> = {
  ...Object.fromEntries([
    ...Object.keys(BINARY_SIGNS).flatMap((each) => [
      [`__${stemOf(each)}__`, [through(`operator:${each}`, "any")]],
      [`__r${stemOf(each)}__`, [reflected(`operator:${each}`)]],
      [`__i${stemOf(each)}__`, [through(`operator:i${stemOf(each)}`, "any")]],
    ]),
    ...Object.keys(COMPARISON_SIGNS).map((each) => [
      `__${each}__`,
      [through(`operator:${each}`, "any")],
    ]),
    ...Object.keys(UNARY_SIGNS).map((each) => [`__${each}__`, [through(`operator:${each}`)]]),
    ...["abs", "int", "float", "bool", "hash", "repr", "str", "len", "aiter", "anext"].map(
      (each) => [`__${each}__`, [through(each)]],
    ),
  ]),
  __pow__: [through("operator:pow", "any"), through("pow", "any", "any")],
  __divmod__: [through("divmod", "any")],
  __rdivmod__: [reflected("divmod")],
  __index__: [through("operator:index")],
  __iter__: [through("iter"), through("list")],
  __next__: [through("next"), through("list")],
  // A mapping's slot hides the sequence's, which iterating backwards reaches.
  __getitem__: [through("operator:getitem", "key"), around("list", "reversed")],
  __setitem__: [through("operator:setitem", "key", "any")],
  __delitem__: [through("operator:delitem", "key")],
  __contains__: [through("operator:contains", "any")],
  __getattribute__: [through("getattr", "text")],
  __setattr__: [through("setattr", "text", "any")],
  __delattr__: [through("delattr", "text")],
  __call__: [["", undefined, (receiver, ...args) => call(receiver, ...args)]],
  __buffer__: [
    through("memoryview"),
    through("bytes"),
    // It fails while it has the view.
    through("int"),
    ["flags", ["int"], (receiver, ...args) => method(receiver, "__buffer__", ...args)],
    [
      "write",
      [],
      (receiver) => method(call("io:BytesIO", bytes("abcdefgh")), "readinto", receiver),
    ],
  ],
  // Only the interpreter can give these what they need.
  __new__: [],
  __release_buffer__: [],
};

const COPYING: Use[] = [
  through("copy:copy"),
  through("copy:deepcopy"),
  around("pickle:loads", "pickle:dumps"),
];

function usesOf({ name: called, role }: Member, type: TypeFacts): Use[] {
  const label = fixed(text(called));
  if (role === "attribute") {
    return [
      ["get", [], (receiver) => attribute(receiver, called)],
      ["set", ["any"], (receiver, value = NONE) => call("setattr", receiver, label, value)],
      ["delete", [], (receiver) => call("delattr", receiver, label)],
    ];
  }
  const isOnType = role === "class-method" && type.reference;
  const plain: Use = [
    "",
    undefined,
    (receiver, ...args) => method(isOnType ? name(type.reference!) : receiver, called, ...args),
  ];
  if (/^__(?:reduce|reduce_ex|getstate|getnewargs|getnewargs_ex)__$/.test(called))
    return [plain, ...COPYING];
  return (role === "slot" && SLOT_USES[called]) || [plain];
}

const exactly = (sorts: Sort[]): Signature => ({
  parameters: sorts.map((sort) => ({ sort })),
  required: sorts.length,
  positional: sorts.length,
});

function operation(facts: Omit<Operation, "build">, build: Build): Operation {
  return {
    ...facts,
    build: (receiver, ...args) => ({
      ...build({ ...receiver, role: "receiver" }, ...args),
      target: facts.name,
    }),
  };
}

export function functionOperation(facts: FunctionFacts): Operation {
  const { aliases, isNative, signature, reference } = facts;
  const origin = isNative ? "parsed" : "python";
  return operation(
    { name: facts.name, aliases, origin, signature: signature ?? undefined },
    (_, ...args) => call(reference, ...args),
  );
}

function constructors({ name: makes, aliases, reference }: TypeFacts): Operation[] {
  if (!reference) return [];
  const bare = { name: `${makes}.__new__`, aliases: aliases.map((each) => `${each}.__new__`) };
  return [
    operation({ name: makes, aliases, makes, origin: "parsed" }, (_, ...args) =>
      call(reference, ...args),
    ),
    operation({ ...bare, origin: "language", signature: exactly([]) }, () =>
      uninitialised(reference),
    ),
  ];
}

export const uninitialised = (reference: string): Node =>
  method(name(reference), "__new__", fixed(name(reference)));

/** What any object can be put through, whichever members it has. */
function commonUses({ hasDict, hasWeakReferences }: TypeFacts): [member: string, Use][] {
  const extra = fixed(text("extra"));
  const uses: [string, Use, boolean][] = [
    ["__weakref__", through("weakref:ref", "callable"), hasWeakReferences],
    [
      "__dict__",
      ["store", ["any"], (receiver, value = NONE) => call("setattr", receiver, extra, value)],
      hasDict,
    ],
    ["__reduce_ex__", through("copy:copy"), true],
    ["__eq__", ["same", [], (receiver) => operator("eq", receiver, receiver)], true],
  ];
  return uses.flatMap(([member, use, applies]) => (applies ? [[member, use]] : []));
}

export function typeOperations(type: TypeFacts): Operation[] {
  const make = (member: Pick<Member, "name"> & Partial<Member>, [variant, sorts, build]: Use) =>
    operation(
      {
        name: `${type.name}.${member.name} ${variant}`.trimEnd(),
        aliases: type.aliases.map((alias) => `${alias}.${member.name}`),
        owner: member.role === "class-method" && type.reference ? undefined : type.name,
        origin: member.isOwn === false ? "inherited" : sorts ? "language" : "parsed",
        signature: sorts ? exactly(sorts) : (member.signature ?? undefined),
      },
      build,
    );
  const operations = [
    ...constructors(type),
    ...type.members.flatMap((member) => usesOf(member, type).map((use) => make(member, use))),
    ...(type.name.includes(":") ? [] : commonUses(type)).map(([member, use]) =>
      make({ name: member }, use),
    ),
  ];
  return [...new Map(operations.map((each) => [each.name, each])).values()];
}
