import type { GuestAccess } from "./access.ts";
import type { Pointer } from "./objects.ts";
import type { Value } from "./values.ts";

const isSmallInteger = (value: unknown): value is number =>
  typeof value === "number" && Object.is(value | 0, value);

/** Every call into WebAssembly costs as much as a small function does, so the usual call makes few. */
export function valueCaller(
  host: GuestAccess,
  handle: { readonly address: Pointer },
): (...args: unknown[]) => Value {
  return (...args) => {
    const callable = handle.address;
    let isQuick = host.objects.hasScratch(args.length);
    for (let i = 0; i < args.length; i++) isQuick &&= isSmallInteger(args[i]);
    return host.enter(() =>
      (isQuick ? callWithIntegers : callWithAnything)(host, callable, args as number[]),
    );
  };
}

function callWithAnything(host: GuestAccess, callable: Pointer, args: unknown[]): Value {
  const { objects } = host;
  // A callback may dispose the handle while the call is under way.
  objects.api.Py_IncRef(callable);
  const result = objects.consume(callable, () => host.call(callable, args));
  return objects.consume(result, () => host.fromPython(result));
}

function callWithIntegers(host: GuestAccess, callable: Pointer, args: number[]): Value {
  const { objects } = host;
  objects.increment(callable);
  const result = objects.tryCallWithIntegers(callable, args);
  objects.decrement(callable);
  const isInt = objects.typeOf(objects.check(result)) === objects.intType;
  const small = isInt ? objects.smallInteger(result) : undefined;
  if (small === undefined) return objects.consume(result, () => host.fromPython(result));
  objects.decrement(result);
  return small;
}
