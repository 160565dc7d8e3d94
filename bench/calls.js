// Work inside a running interpreter.
import { join } from "node:path";
import { build, check, run, startPython } from "cextant";
import { loadPyodide } from "pyodide";
import { execute, medians, secondsOf } from "./measure.js";
import { nativePeer } from "./native.js";

const cwd = join(import.meta.dirname, "workloads");
const TURNS = 1_000_000;
const CALLS = 500_000;
const SUITE = {
  cwd,
  sources: ["listops", "modpoly", "varargs"].map((name) => `../../cextensions/${name}`),
  script: "suite.py",
};

/** The workloads time themselves, so that starting up is left out. */
const timed = (job, options) => async () => {
  const { stdout, stderr, exitCode } = await job(options);
  if (exitCode !== 0) throw new Error(stderr);
  return Number(stdout);
};
const churn = (name, size, options) => ({
  cwd,
  sources: ["churn.c"],
  script: "time_call.py",
  args: [name, String(size)],
  ...options,
});
const watchedLoop = timed(check, churn("spin", TURNS));

function nativeLoop(tool, scratch) {
  const peer = nativePeer(tool, scratch);
  peer.compile(join(cwd, "churn.c"));
  return () => Number(peer.run(join(cwd, "time_call.py"), "spin", String(TURNS)).stdout);
}

async function twoIntegers() {
  const extensions = await build({ cwd, sources: ["churn.c"], optimize: "2" });
  const ours = (await startPython({ extensions })).import("churn").get("add").toFunction();
  const pyodide = await loadPyodide();
  pyodide.FS.writeFile(extensions[0].filename, extensions[0].bytes);
  const theirs = pyodide.pyimport("churn").add;
  const eachCall = (add) => async () =>
    (await secondsOf(() => {
      for (let i = 0; i < CALLS; i++) if (add(i, 7) !== i + 7) throw new Error("a wrong sum");
    })) / CALLS;
  return medians(eachCall(ours), eachCall(theirs));
}

async function freshInterpreter() {
  const python = await startPython({ extensions: await build({ cwd, sources: ["churn.c"] }) });
  const rewind = () => {
    python.reset();
    python.import("churn");
  };
  return medians(
    () => secondsOf(rewind),
    () => secondsOf(loadPyodide),
  );
}

export const rows = [
  {
    work: "a loop of C-API calls, watched",
    peer: "the same unwatched",
    target: 4,
    measure: () => medians(watchedLoop, timed(run, churn("spin", TURNS))),
  },
  {
    work: "a loop of C-API calls, watched",
    peer: "native, under Valgrind",
    target: 1 / 6,
    measure: (scratch) => medians(watchedLoop, nativeLoop("valgrind", scratch)),
  },
  {
    work: "a loop of C-API calls, watched",
    peer: "native, under AddressSanitizer",
    target: 0.7,
    measure: (scratch) => medians(watchedLoop, nativeLoop("asan", scratch)),
  },
  {
    work: "a test suite, watched",
    peer: "the same unwatched",
    target: 2,
    measure: () => medians(timed(check, SUITE), timed(run, SUITE)),
  },
  {
    work: "a call with two integers",
    peer: "Pyodide's PyProxy",
    target: 0.65,
    measure: twoIntegers,
  },
  {
    work: "a fresh interpreter",
    peer: "loadPyodide()",
    target: 1 / 100,
    measure: freshInterpreter,
  },
  {
    work: "an optimised module",
    peer: "the same from emcc -O2",
    target: 1,
    measure() {
      execute("emcc", ["--version"]);
      const sieve = (toolchain) =>
        timed(run, churn("count_primes", 20_000_000, { optimize: "2", toolchain }));
      return medians(sieve("bundled"), sieve("emcc"));
    },
  },
];
