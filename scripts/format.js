// Formats every source file, and lints the Python. With --check it only reports.
// Usage: node scripts/format.js [--check] [PATH...]
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { extname } from "node:path";
import { PositionEncoding, Workspace } from "@astral-sh/ruff-wasm-nodejs";
import { format as clangFormat } from "@wasm-fmt/clang-format";
import * as prettier from "prettier";

const checkOnly = process.argv.includes("--check");
const paths = process.argv.slice(2).filter((argument) => argument !== "--check");
const clangStyle = readFileSync(".clang-format", "utf8");
const ruff = new Workspace(
  { "line-length": 100, "target-version": "py313", lint: { select: ["E4", "E7", "E9", "F"] } },
  PositionEncoding.Utf16,
);

async function formatted(file, text) {
  const extension = extname(file);
  if ([".c", ".h", ".cpp", ".hpp"].includes(extension)) return clangFormat(text, file, clangStyle);
  if (extension === ".py") return ruff.format(text);
  const info = await prettier.getFileInfo(file, { ignorePath: ".prettierignore" });
  if (info.ignored || !info.inferredParser) return text;
  return prettier.format(text, { ...(await prettier.resolveConfig(file)), filepath: file });
}

const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", ...paths];
const files = execFileSync("git", listing, { encoding: "utf8" }).split("\0").filter(existsSync);
const problems = [];
for (const file of files) {
  const text = readFileSync(file, "utf8");
  const tidy = await formatted(file, text);
  if (tidy !== text) {
    if (checkOnly) problems.push(`${file}: not formatted (npm run format)`);
    else writeFileSync(file, tidy);
  }
  for (const { code, message, start_location } of file.endsWith(".py") ? ruff.check(tidy) : []) {
    problems.push(`${file}:${start_location.row}: ${code} ${message}`);
  }
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
