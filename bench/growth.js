// Ten times the size against the usual size. Linear growth is a ratio of 10 at most.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "cextant";
import { execute, medians, megabytes, secondsOf } from "./measure.js";

const cwd = join(import.meta.dirname, "workloads");
const LEAK = readFileSync(join(cwd, "leak.c.in"), "utf8");

const tenfold = (work, usual, measure) => ({
  work: `ten times the ${work}`,
  peer: `${usual.toLocaleString("en")} ${work}`,
  target: 10,
  measure: () =>
    medians(
      () => measure(usual * 10),
      () => measure(usual),
    ),
});

const calling = (name) => (size) =>
  secondsOf(() =>
    check({ cwd, sources: ["churn.c"], code: `import churn; churn.${name}(${size})` }),
  );

/** A new source each time, with a leak in each of its functions. */
async function leaking(count) {
  const [head, body, row, tail] = LEAK.split(/^\/\/ -+\n/m);
  const repeat = (text) =>
    Array.from({ length: count }, (_, index) => text.replaceAll("NUMBER", index)).join("");
  const source = `// ${Math.random()}\n${head}${repeat(body)}static PyMethodDef methods[] = {\n${repeat(row)}${tail}`;
  const code = "import leaks; [getattr(leaks, name)() for name in dir(leaks) if name[0] == 'f']";
  return secondsOf(async () => {
    const { findings } = await check({
      cwd,
      sources: ["leaks.c"],
      files: { "leaks.c": source },
      code,
    });
    if (findings.length !== count) throw new Error(`${findings.length} findings, not ${count}`);
  });
}

/** The peak of a whole process, in megabytes. */
function peakMemory(turns, fresh = "") {
  const options = {
    cwd,
    sources: ["churn.c"],
    define: [`RUN_${fresh}`],
    code: `import churn; churn.spin(${turns})`,
  };
  const script = `await (await import("cextant")).check(${JSON.stringify(options)}); console.log(process.resourceUsage().maxRSS / 1024)`;
  return Number(execute(process.execPath, ["--input-type=module", "-e", script], { cwd }).stdout);
}

export const rows = [
  tenfold("calls", 500_000, calling("spin")),
  tenfold("live objects", 50_000, calling("hold")),
  tenfold("functions and findings", 100, leaking),
  {
    work: "memory after 10 million calls",
    peer: "after 100,000",
    target: 1.1,
    show: megabytes,
    measure: () =>
      medians(
        () => peakMemory(2_000_000),
        () => peakMemory(20_000),
      ),
  },
  {
    work: "peak memory, with a compilation",
    peer: "the limit",
    target: 1,
    show: megabytes,
    measure: () =>
      medians(
        () => peakMemory(100, Date.now()),
        () => 800,
      ),
  },
];
