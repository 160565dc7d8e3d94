import {
  DisposedError,
  type Handle,
  kwargs,
  PythonError,
  StaleHandleError,
  startPython,
  UsageError,
} from "cextant";
import { describe, expect, test } from "vitest";
import {
  expectNoGuestLeak,
  LISTOPS,
  ownPython,
  sharedPython,
  thrownBy,
  valueOf,
} from "../support/python.ts";

const python = await sharedPython(LISTOPS, "unruly.c");

describe("using an object", () => {
  test("a call takes positional and keyword arguments", () => {
    using listops = python.import("listops");
    using numbers = python.wrap([1, 2, 3]);
    using same = listops.call("add_to_all", numbers, kwargs({ amount: 10 }));
    expect(same.value()).toEqual([11, 12, 13]);
    expect([same.address, numbers.refcount]).toEqual([numbers.address, 2]);
  });

  test("a call takes thousands of arguments, and empty keywords", () => {
    using count = python.eval("lambda *args, **named: (len(args), len(named))");
    using result = count.invoke(...Array<number>(5000).fill(1000), kwargs({}));
    expect(result.value()).toEqual([5000, 0]);
  });

  test("attributes are set, read and deleted", () => {
    python.scope(() => {
      const space = python.import("types").call("SimpleNamespace");
      const item = python.wrap([]);
      space.set("größe", item);
      expect([item.refcount, space.get("größe").address]).toEqual([2, item.address]);
      space.delete("größe");
      expect(thrownBy(PythonError, () => space.get("größe")).type).toBe("AttributeError");
      expect(thrownBy(PythonError, () => space.delete("größe")).type).toBe("AttributeError");
    });
  });

  test("iteration lends each item, and lets go when it is left early", () => {
    using list = python.wrap([[1], [2], [3]]);
    const seen: Handle[] = [];
    for (const item of list) {
      expect(item.value()).toEqual([seen.push(item)]);
      if (seen.length === 2) break;
    }
    expect(() => seen[0]!.value()).toThrow(DisposedError);
    expect(list.refcount).toBe(1);
  });

  test("iteration passes exceptions on", () => {
    using failing = python.eval("(1 // n for n in (1, 0))");
    using number = python.wrap(1);
    expect(thrownBy(PythonError, () => [...failing]).type).toBe("ZeroDivisionError");
    expect(thrownBy(PythonError, () => [...number]).type).toBe("TypeError");
  });

  test("a name that is no string is refused without a reset", () => {
    using earlier = python.wrap([]);
    expect(() => earlier.get(undefined as never)).toThrow(UsageError);
    expect(earlier.refcount).toBe(1);
  });

  test("no operation leaves anything behind", () => {
    expectNoGuestLeak(python, () => {
      const list = python.import("listops").call("scale_all", [1e9], kwargs({ factor: 0.5 }));
      const space = python.eval("lambda *args: args");
      space.set("field", list.clone());
      space.invoke(space.get("field"), list.repr(), list.typeName, ...Array.from(list, () => 1e9));
      space.delete("field");
      thrownBy(PythonError, () => list.call("index", [1e9], kwargs({ wrong: [] })));
    });
  });
});

describe("a slot that breaks the rules for exceptions", () => {
  test.each<[string, (sloppy: Handle) => unknown]>([
    ["SystemError: error return without exception set", (sloppy) => sloppy.get("silent")],
    ["ValueError: from the getter", (sloppy) => sloppy.get("noisy")],
    ["ValueError: from the setter", (sloppy) => sloppy.set("noisy", 1)],
    ["ValueError: left behind", () => python.eval("unruly.bomb(False)").dispose()],
  ])("gives %s, and the next call is not blamed", (message, misuse) => {
    python.run("import unruly");
    using sloppy = python.eval("unruly.Sloppy()");
    expect(thrownBy(PythonError, () => misuse(sloppy)).message).toBe(message);
    expect([valueOf(python, "1 + 1"), sloppy.refcount]).toEqual([2, 1]);
  });
});

describe("a handle's life", () => {
  const USES: ((handle: Handle) => unknown)[] = [
    (handle) => handle.refcount,
    (handle) => handle.hostReferences,
    (handle) => handle.typeName,
    (handle) => handle.value(),
    (handle) => handle.call("copy"),
    (handle) => handle.set("a", 1),
    (handle) => handle.clone(),
    (handle) => handle.observe(),
    (handle) => [...handle],
  ];

  test("disposing releases once, and any later use throws", () => {
    using kept = python.wrap([]);
    const handle = kept.clone();
    handle.dispose();
    handle.dispose();
    expect(kept.refcount).toBe(1);
    for (const use of USES) expect(() => use(handle)).toThrow(DisposedError);
    expect(() => python.wrap([handle])).toThrow(DisposedError);
  });

  test("a reset makes it stale, and disposing it then releases nothing", () => {
    const handle = python.wrap([]);
    python.reset();
    using successor = python.wrap([]);
    for (const use of USES) expect(() => use(handle)).toThrow(StaleHandleError);
    handle.dispose();
    expect(successor.refcount).toBe(1);
  });

  test("another interpreter refuses it", async () => {
    const other = await ownPython();
    using handle = python.wrap([]);
    expect(() => other.wrap(handle)).toThrow(StaleHandleError);
  });

  test("it ends with its interpreter", async () => {
    const other = await startPython();
    const handle = other.wrap([]);
    const observer = handle.observe();
    await other[Symbol.asyncDispose]();
    for (const use of USES) expect(() => use(handle)).toThrow(DisposedError);
    for (const use of [() => observer.alive, () => other.run(""), () => other.reset()]) {
      expect(use).toThrow(DisposedError);
    }
    for (const each of [handle, observer, other]) each.dispose();
    expect(other.openHandles).toBe(0);
  });
});

describe("scopes", () => {
  test("a returned handle passes to the scope outside", () => {
    python.scope(() => {
      const kept = python.scope(() => python.wrap([python.wrap("inner")]));
      expect([python.openHandles, kept.value()]).toEqual([1, ["inner"]]);
    });
    expect(python.openHandles).toBe(0);
  });

  test("handles are disposed when the work throws", () => {
    expect(() => python.scope(() => python.wrap([]).call("pop"))).toThrow(PythonError);
    expect(python.openHandles).toBe(0);
  });

  test("the rest are disposed when one's destructor raises", () => {
    const work = () => void python.import("unruly").call("bomb", false);
    expect(() => python.scope(work)).toThrow("left behind");
    expect(python.openHandles).toBe(0);
  });

  test("an async function is refused", () => {
    expect(() => python.scope(async () => python.wrap([]))).toThrow(UsageError);
  });
});
