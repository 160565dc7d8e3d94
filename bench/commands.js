// Whole commands, as a user waits for them.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { check } from "cextant";
import { execute, medians, Missing, secondsOf, shown } from "./measure.js";
import { nativePeer, siteOf } from "./native.js";
import { COMMAND, MAIN, ROOT, smallModule, underWatch } from "./watching.js";

function saveToFindings(scratch, tool) {
  const module = smallModule(scratch);
  const native = module.native(tool);
  // People do not save twice within a second.
  return underWatch(module, (save) =>
    medians(() => sleep(1000).then(() => secondsOf(save)), native),
  );
}

/** The median of the suites' ratios. */
async function realSuites(scratch) {
  const list = process.env.CEXTANT_BENCH_SUITES;
  if (!list) throw new Missing("CEXTANT_BENCH_SUITES");
  const peer = nativePeer("asan", scratch);
  const ratios = [];
  for (const { project, native, path = ".", module, args = [] } of JSON.parse(
    readFileSync(list, "utf8"),
  )) {
    const command = [MAIN, "check", ".", "--path", siteOf("pytest"), "-m", module, "--", ...args];
    const [ours, theirs] = await medians(
      // A real project may well have findings.
      () => execute(process.execPath, command, { cwd: project, statuses: [0, 1] }).seconds,
      () => peer.runIn(native, path, "-m", module, ...args).seconds,
    );
    console.error(`${project}: ${shown(ours)} against ${shown(theirs)}`);
    ratios.push(ours / theirs);
  }
  ratios.sort((a, b) => a - b);
  const middle = (ratios.length - 1) / 2;
  return [(ratios[Math.floor(middle)] + ratios[Math.ceil(middle)]) / 2, 1];
}

export const rows = [
  {
    work: "save to findings under --watch",
    peer: "gcc, then Valgrind",
    target: 1 / 4,
    measure: (scratch) => saveToFindings(scratch, "valgrind"),
  },
  {
    work: "save to findings under --watch",
    peer: "gcc, then AddressSanitizer",
    target: 1,
    measure: (scratch) => saveToFindings(scratch, "asan"),
  },
  {
    work: "one check, sources unchanged",
    peer: "a bare loadPyodide() process",
    target: 1 / 2,
    measure(scratch) {
      const bare = ["--input-type=module", "-e", "await (await import('pyodide')).loadPyodide()"];
      return medians(
        smallModule(scratch).check,
        () => execute(process.execPath, bare, { cwd: ROOT }).seconds,
      );
    },
  },
  ...[
    ["valgrind", "Valgrind", 1.5],
    ["asan", "AddressSanitizer", 5],
  ].map(([tool, name, target]) => ({
    work: "one check after an edit",
    peer: `gcc, then ${name}`,
    target,
    measure(scratch) {
      const module = smallModule(scratch);
      return medians(() => (module.edit(), module.check()), module.native(tool));
    },
  })),
  {
    work: "a small pytest suite, second run",
    peer: "native, under AddressSanitizer",
    target: 1.25,
    measure(scratch) {
      const { cwd } = smallModule(scratch);
      const suite = join(cwd, "test_small.py");
      cpSync(join(import.meta.dirname, "workloads/test_small.py"), suite);
      const peer = nativePeer("asan", scratch);
      peer.compile(join(cwd, "varargs.c"));
      const args = ["--disable-plugin-autoload", suite];
      const ours = [...COMMAND.slice(0, -1), "--path", siteOf("pytest"), "-m", "pytest", "--"];
      return medians(
        () => execute(process.execPath, [...ours, ...args], { cwd }).seconds,
        () => peer.run("-m", "pytest", ...args).seconds,
      );
    },
  },
  {
    work: "real suites, second run, median",
    peer: "native, under AddressSanitizer",
    target: 1.25,
    show: () => "",
    measure: realSuites,
  },
  {
    work: "one forced failure",
    peer: "a native process for each",
    target: 0.02,
    async measure(scratch) {
      const cwd = join(ROOT, "cextensions/modpoly");
      const peer = nativePeer("plain", scratch);
      peer.compile(join(cwd, "modpoly.c"));
      const ours = async () => {
        const options = { cwd, sources: ["modpoly.c"], script: "example.py", jobs: 1 };
        let attempts;
        const plain = await secondsOf(() => check(options));
        const forced = await secondsOf(
          async () => ({ attempts } = (await check({ ...options, faults: true })).coverage),
        );
        return (forced - plain) / attempts;
      };
      // Not in turns: starting a process makes this one's next write to each page fault.
      const theirs = await medians(() => peer.run(join(cwd, "example.py")).seconds);
      return [...(await medians(ours)), ...theirs];
    },
  },
];
