// `npm start`: builds the four core examples and calls them, showing what happens to the counts.
import { fileURLToPath } from "node:url";
import { build, type Handle, kwargs, PythonError, startPython } from "../index.ts";
import { showProgress } from "../cli/terminal.ts";

const extensions = await build({
  cwd: fileURLToPath(new URL("../../cextensions", import.meta.url)),
  sources: ["capsules", "varargs", "listops", "modpoly"],
  onProgress: showProgress,
});
await using python = await startPython({ extensions });

/** Makes a call, and prints its result with the count of one argument before, during and after. */
function show(call: string, name: string, argument: Handle, make: () => Handle): void {
  const before = argument.refcount;
  const [result, held] = python.scope(() => {
    try {
      return [make().repr(), `${argument.refcount} with the result held, `];
    } catch (error) {
      if (error instanceof PythonError) return [`raises ${error.message}`, ""];
      throw error;
    }
  });
  console.log(`  ${call} -> ${result}`);
  console.log(`      references to ${name}: ${before} before, ${held}${argument.refcount} after`);
}

function section(name: string, demonstrate: (module: Handle) => void): void {
  console.log(`\n${name}`);
  python.scope(() => demonstrate(python.import(name)));
}

section("capsules", (capsules) => {
  const point = capsules.call("point", 3, 4);
  console.log(`  p = point(3, 4) is a capsule named ${point.capsule().name}`);
  show("coordinates(p)", "p", point, () => capsules.call("coordinates", point));
  using observer = point.observe();
  point.dispose();
  const left = capsules.call("alive").repr();
  console.log(`  after its last reference goes: alive is ${observer.alive}, ${left} C points left`);
});

section("varargs", (varargs) => {
  const sides = python.wrap([3, 4, 5]);
  show("hypot([3, 4, 5])", "the list", sides, () => varargs.call("hypot", sides));
  const big = python.wrap(1000);
  show("positive_integers(1000, 0)", "1000", big, () => varargs.call("positive_integers", big, 0));
});

section("listops", (listops) => {
  const xs = python.wrap([1, 2, 3]);
  show("add_to_all(xs)", "xs", xs, () => listops.call("add_to_all", xs));
  show("scale_all(xs, factor=2)", "xs", xs, () =>
    listops.call("scale_all", xs, kwargs({ factor: 2 })),
  );
});

section("modpoly", (modpoly) => {
  const n = python.wrap(1009);
  show("ModPoly(5, n, [2, 1])", "n", n, () => modpoly.call("ModPoly", 5, n, [2, 1]));
  const p = modpoly.call("ModPoly", 5, n, [2, 1]);
  show("(p ** n).coefficients", "p", p, () => p.call("__pow__", n).get("coefficients"));
});
