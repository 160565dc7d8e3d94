import { spawnSync } from "node:child_process";

export const ROUNDS = Number(process.env.CEXTANT_BENCH_ROUNDS ?? 5);

/** A peer that is not installed. */
export class Missing extends Error {}

/** Runs a command, and gives its output and the seconds that it took. */
export function execute(command, args, { statuses = [0], ...options } = {}) {
  const start = performance.now();
  const env = { ...process.env, ...options.env };
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    encoding: "utf8",
    maxBuffer: 2 ** 26,
    ...options,
    env,
  });
  if (error?.code === "ENOENT") throw new Missing(command);
  if (!statuses.includes(status))
    throw new Error(`${command} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return { stdout: stdout.trim(), seconds: (performance.now() - start) / 1000 };
}

export async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Takes turns between the measurements, after one round to warm up, and gives each one's median. */
export async function medians(...measurements) {
  const samples = measurements.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, measure] of measurements.entries()) samples[index].push(await measure());
  }
  return samples.map((all) => all.slice(1).sort((a, b) => a - b)[Math.floor(ROUNDS / 2)]);
}

export function shown(seconds) {
  const units = [
    ["s", 1],
    ["ms", 1e-3],
    ["us", 1e-6],
    ["ns", 1e-9],
  ];
  const [unit, scale] = units.find(([, scale]) => seconds >= scale) ?? units.at(-1);
  return `${(seconds / scale).toPrecision(3)} ${unit}`;
}

export const megabytes = (value) => `${Math.round(value)} MB`;
