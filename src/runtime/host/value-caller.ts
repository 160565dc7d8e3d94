import type { Handle } from "./handle.ts";
import type { Host } from "./host.ts";
import type { Pointer } from "./objects.ts";
import type { Value } from "./values.ts";

const MAX_QUICK_ARGUMENTS = 8;

const isSmallInteger = (value: unknown): value is number => Object.is((value as number) | 0, value);

/** Every call into WebAssembly costs as much as a small function does, so the usual call makes few. */
export function valueCaller(handle: Handle): (...args: unknown[]) => Value {
  const { host } = handle;
  return (...args) => {
    const callable = handle.address;
    const isQuick =
      args.length <= MAX_QUICK_ARGUMENTS &&
      args.every((value) => typeof value === "number" && isSmallInteger(value));
    return host.enter(() =>
      (isQuick ? callWithIntegers : callWithAnything)(host, callable, args as number[]),
    );
  };
}

function callWithAnything(host: Host, callable: Pointer, args: unknown[]): Value {
  const { objects } = host;
  // A callback may dispose the handle while the call is under way.
  objects.api.Py_IncRef(callable);
  const result = objects.consume(callable, () => host.call(callable, args));
  return objects.consume(result, () => host.fromPython(result));
}

function callWithIntegers(host: Host, callable: Pointer, args: number[]): Value {
  const { objects } = host;
  const { api } = objects;
  const pointers = args.map((value) => objects.check(api.PyLong_FromLong(value)));
  objects.increment(callable);
  const result = objects.tryCall(callable, pointers);
  for (const pointer of pointers) objects.decrement(pointer);
  objects.decrement(callable);
  const isInt = objects.typeOf(objects.check(result)) === objects.intType;
  const small = isInt ? objects.smallInteger(result) : undefined;
  if (small === undefined) return objects.consume(result, () => host.fromPython(result));
  objects.decrement(result);
  return small;
}
