// Whole commands, as a user waits for them.
import { spawn } from "node:child_process";
import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { check } from "cextant";
import { execute, medians, secondsOf } from "./measure.js";
import { nativePeer, siteOf } from "./native.js";

const ROOT = join(import.meta.dirname, "..");
const COMMAND = [join(ROOT, "dist/cli/main.js"), "check", "varargs.c", "example.py"];

function smallModule(scratch) {
  const cwd = join(scratch, "varargs");
  cpSync(join(ROOT, "cextensions/varargs"), cwd, { recursive: true });
  const source = join(cwd, "varargs.c");
  return {
    cwd,
    edit: () => appendFileSync(source, `int edit_${Math.floor(Math.random() * 1e9)};\n`),
    check: () => execute(process.execPath, COMMAND, { cwd }).seconds,
    native(tool) {
      const peer = nativePeer(tool, scratch);
      return () => peer.compile(source).seconds + peer.run(join(cwd, "example.py")).seconds;
    },
  };
}

async function saveToFindings(scratch, tool) {
  const module = smallModule(scratch);
  const native = module.native(tool);
  const watcher = spawn(process.execPath, [...COMMAND, "--watch"], {
    cwd: module.cwd,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const lines = createInterface({ input: watcher.stderr });
  const findings = () =>
    new Promise((resolve, reject) =>
      lines.on("line", (line) => {
        const status = /^Ended with status (\d+)/.exec(line)?.[1];
        if (status) (status === "0" ? resolve : reject)(new Error(line));
      }),
    );
  try {
    await findings();
    return await medians(async () => {
      // People do not save twice within a second.
      await sleep(1000);
      return secondsOf(() => (module.edit(), findings()));
    }, native);
  } finally {
    watcher.kill();
  }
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
