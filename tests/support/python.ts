import { build, type Extension, type Python, type PythonOptions, startPython } from "cextant";
import { afterAll, afterEach, expect, onTestFinished } from "vitest";
import { HOST_FIXTURES } from "./paths.ts";

export const LISTOPS = "../../../cextensions/listops";
export const CAPSULES = "../../../cextensions/capsules";

/** Builds from the folder of the host's fixtures, so that test files share the cache entries. */
export function buildFixtures(...sources: string[]): Promise<Extension[]> {
  return build({ cwd: HOST_FIXTURES, sources });
}

/** One interpreter for a test file. After each test it has to hold no handle, and is reset. */
export async function sharedPython(...sources: string[]): Promise<Python> {
  const extensions = sources.length > 0 ? await buildFixtures(...sources) : [];
  const python = await startPython({ cwd: HOST_FIXTURES, extensions });
  afterEach(() => {
    const { openHandles } = python;
    python.reset();
    python.takeOutput();
    expect(openHandles, "handles that were never disposed").toBe(0);
  });
  afterAll(() => python.dispose());
  return python;
}

/** An interpreter for one test, which has to leave no handle in it. */
export async function ownPython(options: PythonOptions = {}): Promise<Python> {
  const python = await startPython(options);
  onTestFinished(() => {
    const { openHandles } = python;
    python.dispose();
    expect(openHandles, "handles that were never disposed").toBe(0);
  });
  return python;
}

export function valueOf(python: Python, expression: string): unknown {
  return python.scope(() => python.eval(expression).value());
}

/** What `work` throws, which has to be a `kind`. */
export function thrownBy<E>(kind: new (...args: never[]) => E, work: () => unknown): E {
  try {
    work();
  } catch (error) {
    if (error instanceof kind) return error;
    throw error;
  }
  return expect.unreachable(`no ${kind.name} was thrown`);
}

/** Asserts that repeating `work` leaves nothing behind in the guest, with or without a handle. */
export function expectNoGuestLeak(python: Python, work: () => unknown): void {
  const repeat = () => {
    for (let round = 0; round < 200; round++) python.scope(() => void work());
    python.run("gc.collect()");
    return valueOf(python, "tracemalloc.get_traced_memory()[0]") as number;
  };
  python.run("import gc, tracemalloc; tracemalloc.start()");
  const warm = repeat();
  // The smallest object takes 16 bytes, so one a round would come to 3,200.
  expect(repeat() - warm).toBeLessThan(2000);
  python.run("tracemalloc.stop()");
}
