// Objects of Python classes that pass for another value, and so get to run code inside a call.
import {
  assign,
  call,
  calleeOf,
  FALSE,
  float,
  int,
  lambda,
  list,
  method,
  name,
  node,
  type Node,
  operator,
  parameter,
  returns,
  text,
  TRUE,
  tuple,
} from "../program/nodes.ts";
import { someNode } from "../program/tree.ts";
import type { Builder, Maker } from "./builder.ts";

/** What each method returns; nothing for one that only has effects. */
type Methods = Record<string, Node | undefined>;

const BASES: Partial<Record<Node["kind"], string>> = {
  int: "int",
  float: "float",
  text: "str",
  bytes: "bytes",
  list: "list",
  tuple: "tuple",
  dict: "dict",
  set: "set",
};

export function newClass(builder: Builder, bases: Node[], members: Record<string, Node>): Node {
  const body = Object.entries(members).map(([called, value]) => assign(called, value));
  return builder.bind(node("class", "", [tuple(...bases), ...body]));
}

const functions = (methods: Methods) =>
  Object.fromEntries(
    Object.entries(methods).map(([called, result]) => [
      called,
      result ? lambda(returns(result)) : lambda(),
    ]),
  );

function commonMethods(value: Node, isEqual: boolean): Methods {
  const isHashable = ["int", "float", "text", "bytes"].includes(value.kind);
  const truth = isEqual ? TRUE : FALSE;
  return {
    // So it meets the original in a dict.
    __hash__: isHashable ? call("hash", value) : int(1),
    ...{
      __eq__: truth,
      __ne__: isEqual ? FALSE : TRUE,
      __lt__: truth,
      __gt__: truth,
      __le__: truth,
      __ge__: truth,
    },
    ...{ __bool__: TRUE, __repr__: text("a"), __str__: text("a"), __del__: undefined },
    ...{ __add__: int(1), __radd__: int(1), __sub__: int(1), __mul__: int(1), __rmul__: int(1) },
  };
}

const sequenceMethods = (items: Node): Methods => ({
  __len__: call("len", items),
  __getitem__: operator("getitem", items, parameter(1)),
  __setitem__: undefined,
  __delitem__: undefined,
  __contains__: TRUE,
});

/** Each protocol is on its own, since one that is tried first would hide another. */
function protocolsFor(value: Node): ((builder: Builder) => Methods)[] {
  const iterable = () => ({ __iter__: call("iter", value) });
  const iterator = (builder: Builder) => ({
    __iter__: parameter(0),
    __next__: call("next", builder.bind(call("iter", value))),
  });
  const sequence = () => sequenceMethods(value);
  switch (calleeOf(value) === "bytearray" ? "bytes" : value.kind) {
    case "int":
      return [() => ({ __index__: value }), () => ({ __int__: value, __float__: float(1.5) })];
    case "float":
      return [() => ({ __float__: value })];
    case "text":
      return [() => ({ __fspath__: value })];
    case "bytes":
      return [() => ({ __buffer__: call("memoryview", value) }), () => ({ __bytes__: value })];
    case "list":
    case "tuple":
      return [iterator, sequence, () => ({ ...iterable(), ...sequenceMethods(value) })];
    case "dict":
      return [
        () => ({
          ...sequenceMethods(value),
          ...iterable(),
          ...Object.fromEntries(
            ["keys", "values", "items"].map((each) => [each, call("list", method(value, each))]),
          ),
        }),
      ];
    default:
      return /^(?:iter|map|range)$/.test(calleeOf(value) ?? "")
        ? [iterator]
        : [() => ({ __call__: list(), __index__: int(1), __float__: float(1.5) })];
  }
}

/** Each has all the methods that might be called, which do what the value's own would. */
export function standInsFor(value: Node): Maker[] {
  // A class's body cannot see the parameters of the function around it.
  if (
    someNode(value, ({ kind, target }) => kind === "parameter" || kind === "function" || !!target)
  )
    return [];
  const ducks = protocolsFor(value).map(
    (protocol, index): Maker =>
      (builder) =>
        call(
          newClass(
            builder,
            [],
            functions({ ...commonMethods(value, index > 0), ...protocol(builder) }),
          ),
        ),
  );
  const base = BASES[value.kind];
  if (!base) return ducks;
  const isContainer = value.parts.length > 0;
  const overridden = isContainer
    ? { ...sequenceMethods(value), __iter__: call("iter", value) }
    : {};
  const subclass: Maker = (builder) =>
    call(
      newClass(builder, [name(base)], functions({ ...commonMethods(value, true), ...overridden })),
      value,
    );
  return [...ducks, subclass];
}

/** An instance of a subclass that changes nothing, which fails a test for the exact type. */
export function plainSubclass(value: Node): Maker[] {
  const base = BASES[value.kind];
  return base ? [(builder) => call(newClass(builder, [name(base)], {}), value)] : [];
}

/** An object with one attribute. */
export const holderOf = (builder: Builder, called: string, value: Node): Node =>
  call(newClass(builder, [], { [called]: value }));
