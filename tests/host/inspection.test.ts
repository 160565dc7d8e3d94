import { DisposedError, UsageError } from "cextant";
import { describe, expect, test } from "vitest";
import { CAPSULES, LISTOPS, sharedPython, valueOf } from "../support/python.ts";

const python = await sharedPython(CAPSULES, LISTOPS, "unruly.c");

describe("counts", () => {
  test("they tell the host's references from Python's, and looking changes nothing", () => {
    python.run("import sys; x = []; y = x");
    using first = python.eval("x");
    using second = first.clone();
    expect([first.typeName, first.immortal, first.repr()]).toEqual(["list", false, "[]"]);
    expect([first.refcount, second.hostReferences]).toEqual([4, 2]);
    expect(valueOf(python, "sys.getrefcount(x) - 1, id(x)")).toEqual([4, first.address]);
  });

  test.each(["None", "True", "7", "()", "int"])("%s is immortal", (expression) => {
    using handle = python.eval(expression);
    expect(handle.immortal).toBe(true);
    expect(python.countChanges([handle], () => python.wrap([handle]))).toEqual([0]);
  });

  test("the change across a call shows a leak, and nothing for a correct call", () => {
    python.scope(() => {
      const [listops, unruly] = [python.import("listops"), python.import("unruly")];
      const both = [python.wrap([1]), python.wrap(0.5)];
      expect(python.countChanges(both, () => listops.call("add_to_all", ...both))).toEqual([0, 0]);
      expect(python.countChanges(both, () => unruly.call("keep", both[1]))).toEqual([0, 1]);
      expect(unruly.call("Sloppy").typeName).toBe("unruly.Sloppy");
    });
  });
});

describe("observers", () => {
  const KINDS = ["[n]", "(n, n)", "{n: n}", "n * 0.5", "n * 999", "str(n)", "object()", "C()"];

  test.each(KINDS)("%s is seen to die, even when its address is used again", (expression) => {
    python.run(`n = 1000\nclass C: pass\ndef make(): return ${expression}`);
    for (const drop of ["del x", "def f(box): y = box.pop(); y = 0\nbox = [x]; del x; f(box)"]) {
      python.run("x = make()");
      using early = python.scope(() => python.eval("x").observe());
      using late = python.scope(() => python.eval("x").observe());
      expect([early.alive, early.refcount]).toEqual([true, 1]);
      python.run(drop);
      expect([early.alive, early.refcount]).toEqual([false, 0]);
      python.run("others = [make() for _ in range(1000)]");
      expect([early.alive, late.alive]).toEqual([false, false]);
    }
  });

  test("an object in a cycle lives until it is collected", () => {
    python.run("import gc; gc.disable(); x = []; x.append(x)");
    using observer = python.scope(() => python.eval("x").observe());
    python.run("del x");
    expect(observer.refcount).toBe(1);
    python.run("gc.collect()");
    expect(observer.alive).toBe(false);
  });

  test("an object that changes its class is still alive", () => {
    python.run("import abc\nclass A: pass\nclass B(metaclass=abc.ABCMeta): pass\nx = A()");
    using observer = python.scope(() => python.eval("x").observe());
    python.run("x.__class__ = B");
    expect(observer.refcount).toBe(1);
  });

  test("a reset ends the object, and disposing ends the observer", () => {
    using handle = python.wrap([]);
    const observer = handle.observe();
    python.reset();
    expect(observer.alive).toBe(false);
    observer.dispose();
    expect(() => observer.alive).toThrow(DisposedError);
  });
});

describe("capsules", () => {
  test("the name, pointer and destructor are those that C set", () => {
    python.scope(() => {
      const capsules = python.import("capsules");
      const point = capsules.call("point", 3, 4);
      const pointer = capsules.call("address", point, "capsules.Point").value();
      expect(point.capsule()).toMatchObject({ name: "capsules.Point", pointer, context: 0 });
      expect(point.capsule().destructor).toBeGreaterThan(0);
      expect(capsules.get("origin").capsule().destructor).toBe(0);
      point.dispose();
      expect(capsules.call("alive").value()).toBe(0);
    });
  });

  test("a name may be NULL, and a pointer is never negative", () => {
    python.run("import unruly; kept = unruly.bomb(True)");
    using capsule = python.eval("kept");
    expect(capsule.capsule()).toMatchObject({ name: null, pointer: 2 ** 32 - 8 });
  });

  test("another object is refused", () => {
    using list = python.wrap([]);
    expect(() => list.capsule()).toThrow(new UsageError("an object of type list is not a capsule"));
  });
});
