import {
  build,
  type BuildOptions,
  DisposedError,
  type Handle,
  type Python,
  type PythonOptions,
  startPython,
  UsageError,
  watch,
} from "../index.ts";

/** As for `build` and `startPython`, except that `watched` is on unless it is `false`. */
export type FixtureOptions = BuildOptions & PythonOptions;

/** Lends `work` an interpreter in its fresh state, and releases its handles afterwards. */
export type WithPython = <T>(work: (python: Python) => T | Promise<T>) => Promise<T>;

const watchedPythons = new WeakMap<object, Python>();

/** The fixture's interpreter that a handle belongs to, if its extensions are watched. */
export const watchedPythonOf = (handle: Handle): Python | undefined =>
  watchedPythons.get(handle.host);

async function start(options: PythonOptions): Promise<Python> {
  const python = await startPython(options);
  try {
    watch(python, () => watchedPythons.set(python.wrap(null).host, python));
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  return python;
}

/** Builds the modules and starts an interpreter now, so that no test's time limit covers that. */
export async function pythonFixture(options: FixtureOptions): Promise<WithPython> {
  const built = await build({ ...options, watched: options.watched ?? true });
  const setup = { ...options, extensions: [...(options.extensions ?? []), ...built] };
  const idle = [await start(setup)];
  return async (work) => {
    // Tests that run at the same time each get their own.
    const python = idle.pop() ?? (await start(setup));
    try {
      return await work(python);
    } finally {
      if (rewind(python)) idle.push(python);
    }
  };
}

/** Says whether the interpreter can be used again, which it cannot if the test disposed it. */
function rewind(python: Python): boolean {
  try {
    python.reset();
    python.takeOutput();
    return true;
  } catch (error) {
    if (error instanceof DisposedError) return false;
    throw error;
  }
}
