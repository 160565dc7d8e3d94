// `npm run bench [-- WORDS]`: measures each row beside its peer. WORDS picks rows by their names.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { rows as building } from "./building.js";
import { rows as calls } from "./calls.js";
import { rows as commands } from "./commands.js";
import { rows as growth } from "./growth.js";
import { rows as probing } from "./probing.js";
import { rows as saving } from "./saving.js";
import { Missing, ROUNDS, shown } from "./measure.js";

const wanted = new RegExp(process.argv[2] ?? "");
const scratch = mkdtempSync(join(tmpdir(), "cextant-bench-"));
process.env.CEXTANT_CACHE = join(scratch, "cache");
const print = (...cells) => console.log(`| ${cells.join(" | ")} |`);

console.log(
  `Medians of ${ROUNDS}; Node ${process.version}; ${cpus().length} x ${cpus()[0].model}\n`,
);
print("work", "peer", "Cextant", "the peer", "ratio", "target");
print(...Array(6).fill("---"));
try {
  for (const { work, peer, target, show = shown, measure } of [
    ...commands,
    ...building,
    ...calls,
    ...growth,
    ...saving,
    ...probing,
  ]) {
    if (!wanted.test(`${work} ${peer}`)) continue;
    try {
      const [ours, theirs] = await measure(scratch);
      const verdict = target
        ? `${Number(target.toPrecision(3))}, ${ours / theirs <= target ? "met" : "missed"}`
        : "";
      print(work, peer, show(ours), show(theirs), (ours / theirs).toPrecision(2), verdict);
    } catch (error) {
      if (!(error instanceof Missing)) throw error;
      print(work, peer, "", `missing: ${error.message}`, "", "");
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
