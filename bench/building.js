// Watched builds of large files, each in a new process.
import { appendFileSync, cpSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { execute, medians, megabytes } from "./measure.js";
import { nativePeer, siteOf } from "./native.js";
import { MAIN, ROOT } from "./watching.js";

function copyOf(folder, scratch) {
  const cwd = mkdtempSync(join(scratch, "build-"));
  cpSync(join(ROOT, folder), cwd, { recursive: true });
  return cwd;
}

/** The seconds of the command, and its peak of memory in megabytes. */
function checked(cwd, source, ...args) {
  const preload = join(import.meta.dirname, "workloads/print-peak.js");
  const command = ["--import", preload, MAIN, "check", source];
  const { seconds, stdout } = execute(process.execPath, [...command, "-c", "", ...args], { cwd });
  return { seconds, megabytes: Number(stdout.split("\n").at(-1)) };
}

/** Another macro makes it a first build, with only the interpreter's snapshot in the cache. */
const afresh = () => `-DBUILD_${Math.floor(Math.random() * 1e9)}`;

function bound(scratch) {
  const cwd = copyOf("cextensions/libraries/pybind11", scratch);
  const source = join(cwd, "shelf.cpp");
  const include = `-I${join(siteOf("pybind11"), "pybind11/include")}`;
  return {
    first: (...more) => checked(cwd, source, include, afresh(), ...more),
    edited() {
      appendFileSync(source, `int edit_${Math.floor(Math.random() * 1e9)};\n`);
      return checked(cwd, source, include);
    },
    native: () => nativePeer("asan", scratch).compile(source, include).seconds,
  };
}

function generated(scratch) {
  siteOf("Cython");
  const cwd = copyOf("tests/fixtures/libraries", scratch);
  nativePeer("plain", scratch).run("-m", "cython", join(cwd, "idioms.pyx"));
  const source = join(cwd, "idioms.c");
  return {
    first: (...more) => checked(cwd, source, afresh(), ...more),
    native: () => nativePeer("asan", scratch).compile(source).seconds,
  };
}

const firstBuilds = (what, compiler, project) =>
  [[], ["--toolchain", "clang"]].map((flags) => ({
    work: [`first watched build of ${what}`, ...flags].join(" "),
    peer: `${compiler} -g with AddressSanitizer`,
    target: 2,
    measure(scratch) {
      if (flags.length > 0) execute("clang-22", ["--version"]);
      const { first, native } = project(scratch);
      return medians(() => first(...flags).seconds, native);
    },
  }));

export const rows = [
  ...firstBuilds("a pybind11 module", "g++", bound),
  {
    work: "a pybind11 build after an edit",
    peer: "g++ -g with AddressSanitizer",
    target: 1,
    measure(scratch) {
      const { edited, native } = bound(scratch);
      // The round that warms up then precompiles the includes.
      edited();
      return medians(() => edited().seconds, native);
    },
  },
  {
    work: "peak memory of a first pybind11 build",
    peer: "the limit",
    target: 1,
    show: megabytes,
    measure: (scratch) => [bound(scratch).first().megabytes, 2048],
  },
  ...firstBuilds("Cython's C", "gcc", generated),
];
