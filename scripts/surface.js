// Adds what is new in the built package's public surface to the record. With --check it only reports.
// Usage: node scripts/surface.js [--check]
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { commandLineSurface } from "./surface/commands.js";
import { entryPointsOf } from "./surface/entry-points.js";
import { formatRecord, linesOnlyIn, parseRecord } from "./surface/record.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const checkOnly = process.argv.includes("--check");
const path = `${root}tests/surface/record.txt`;

const recorded = parseRecord(readFileSync(path, "utf8"));
const present = new Map([...entryPointsOf(root), ...(await commandLineSurface())]);
const lost = linesOnlyIn(recorded, present).map((line) => `- ${line}`);
const added = linesOnlyIn(present, recorded).map((line) => `+ ${line}`);

if (lost.length > 0) {
  const heading = "The public surface is broken. Put back what was removed or changed (-):";
  console.error([heading, ...lost, ...added].join("\n"));
  process.exitCode = 1;
} else if (!checkOnly) {
  writeFileSync(path, formatRecord(present));
  console.log(added.join("\n") || "Nothing is new.");
} else if (added.length > 0) {
  const heading = "The public surface has grown. To keep this for ever, run `npm run surface`:";
  console.error([heading, ...added].join("\n"));
  process.exitCode = 1;
}
