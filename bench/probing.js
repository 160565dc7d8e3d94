// cextant probe, each time in a new process.
import { join } from "node:path";
import { execute, medians, megabytes, Missing } from "./measure.js";
import { nativePeer } from "./native.js";

const SMALL = join(import.meta.dirname, "../cextensions/varargs/varargs.c");
const FORKS = 2000;
const RUNS = 100_000;

/** The summary, with the seconds that it all took and the peak of memory in megabytes. */
function probed(options) {
  const script = `const { probe } = await (await import("cextant")).probe(${JSON.stringify({ sources: [SMALL], ...options })});
    console.log(JSON.stringify({ ...probe, megabytes: process.resourceUsage().maxRSS / 1024 }))`;
  const { stdout, seconds } = execute(process.execPath, ["--input-type=module", "-e", script], {
    cwd: import.meta.dirname,
  });
  return { ...JSON.parse(stdout), seconds };
}

function secondsForCall(options) {
  const { seconds, calls } = probed(options);
  return seconds / calls;
}

const withinLimit = (work, limit, options) => ({
  work,
  peer: "the limit",
  target: 1,
  measure: () =>
    medians(
      () => probed(options()).seconds,
      () => limit,
    ),
});

export const rows = [
  {
    work: "a call in a probe",
    peer: "a native fuzzer that forks",
    target: 1 / 30,
    measure(scratch) {
      const peer = nativePeer("plain", scratch);
      peer.compile(SMALL);
      const fuzzer = join(import.meta.dirname, "workloads/fork_fuzzer.py");
      return medians(
        () => secondsForCall({ jobs: 1, runs: RUNS }),
        () => Number(peer.run(fuzzer, "varargs", String(FORKS)).stdout),
      );
    },
  },
  withinLimit("a whole probe of a small module", 30, () => ({})),
  withinLimit("a whole probe of a project", 300, () => {
    const cwd = process.env.CEXTANT_BENCH_PROJECT;
    if (!cwd) throw new Missing("CEXTANT_BENCH_PROJECT");
    return { cwd, sources: ["."] };
  }),
  {
    work: "a run of a 30 s probe, on two cores",
    peer: "on one",
    target: 1 / 1.7,
    measure: () => medians(...[2, 1].map((jobs) => () => 30 / probed({ jobs, time: 30 }).runs)),
  },
  {
    work: "memory after a probe of 400,000 runs",
    peer: "after 40,000",
    target: 1.1,
    show: megabytes,
    measure: () => medians(...[400_000, 40_000].map((runs) => () => probed({ runs }).megabytes)),
  },
];
