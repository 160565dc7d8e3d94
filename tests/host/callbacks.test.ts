import { CrashError, DisposedError, type Handle, kwargs, PythonError } from "cextant";
import { expect, test } from "vitest";
import { expectNoGuestLeak, sharedPython, thrownBy, valueOf } from "../support/python.ts";

const python = await sharedPython("unruly.c");

test("a function gets values, with keywords last, and its result is converted", () => {
  using echo = python.wrap((...args: number[]) => args);
  using result = echo.invoke(1, [2], kwargs({ key: "three" }));
  expect(result.repr()).toBe("[1, [2], {'key': 'three'}]");
});

test("an argument with no counterpart is a handle until the function returns", () => {
  let lent!: Handle;
  using identity = python.wrap((item: Handle) => (lent = item));
  using object = python.eval("object()");
  using result = identity.invoke(object);
  expect([result.address, object.refcount]).toEqual([object.address, 2]);
  expect(() => lent.address).toThrow(DisposedError);
});

test("a function can call back into Python", () => {
  using factorial: Handle = python.wrap((n: number) =>
    n < 2 ? 1 : n * python.scope(() => factorial.invoke(n - 1).value() as number),
  );
  using result = factorial.invoke(10);
  expect(result.value()).toBe(3_628_800);
});

test.each([new Error("no"), Object.assign(new Error("no"), { name: "RuntimeError" }), "no"])(
  "what a function throws is a RuntimeError in Python, and the cause in TypeScript",
  (cause) => {
    using failing = python.wrap(() => {
      throw cause;
    });
    python.run("def attempt(f):\n try: f()\n except RuntimeError as e: return str(e)");
    expect(python.scope(() => python.eval("attempt").invoke(failing).value())).toBe("no");
    expect(thrownBy(PythonError, () => failing.invoke())).toMatchObject({ detail: "no", cause });
  },
);

test.each<[string, () => unknown]>([
  ["Promise has no Python counterpart", async () => 1],
  ["cannot be reset from a callback", () => python.reset()],
  ["cannot be disposed from a callback", () => python.dispose()],
])("a function is told: %s", (message, misuse) => {
  using callback = python.wrap(misuse as () => void);
  expect(thrownBy(PythonError, () => callback.invoke()).detail).toContain(message);
});

test("a function may dispose the handle that it is called through", () => {
  const callback: Handle = python.wrap(() => {
    callback.dispose();
    return observer.alive;
  });
  using observer = callback.observe();
  using result = callback.invoke();
  expect([result.value(), observer.alive]).toEqual([true, false]);
});

test.each<[string, (crash: () => void) => void]>([
  ["lets it pass", (crash) => crash()],
  ["swallows it", (crash) => expect(crash).toThrow()],
  ["throws something else", (crash) => expect(crash).not.toThrow()],
])("a crash below a function that %s still ends the outer call", (_, react) => {
  using unruly = python.import("unruly");
  using callback = python.wrap(() => {
    using argument = python.wrap("trap");
    react(() => unruly.call("crash", argument));
  });
  using outer = python.eval("lambda f: (f(), print('went on'))");
  const error = thrownBy(CrashError, () => outer.invoke(callback));
  expect([error.cStack[0]?.function, python.takeOutput().stdout]).toEqual(["crash", ""]);
  expect(valueOf(python, "6 * 7")).toBe(42);
});

test("endless recursion through a function is a stack overflow", () => {
  using again: Handle = python.wrap(() => again.invoke());
  expect(thrownBy(CrashError, () => again.invoke()).reason).toBe("stack-overflow");
  expect(valueOf(python, "6 * 7")).toBe(42);
});

test("functions leave nothing behind", () => {
  using apply = python.eval("lambda f: f(object(), [1.5], key=object())");
  expectNoGuestLeak(python, () => {
    apply.invoke((item: Handle) => [item, 1e9]);
    thrownBy(PythonError, () => apply.invoke(() => JSON.parse("{")));
  });
});
