// probe --save
import { lstatSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { messageOf } from "../base/errors.ts";
import { type Finding, type ProbeResult, UsageError } from "../index.ts";

export function requireFolder(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new UsageError(`${path} is a file, and --save needs a folder`);
}

/** A file that is there is left as it is: either it has this text, or another name is taken. */
function saveAsNew(folder: string, stem: string, text: string): string {
  for (let number = 1; ; number++) {
    const path = join(folder, `${stem}${number > 1 ? `-${number}` : ""}.py`);
    const existing = lstatSync(path, { throwIfNoEntry: false });
    if (!existing) writeFileSync(path, text, { flag: "wx" });
    if (!existing || (existing.isFile() && readFileSync(path, "utf8") === text)) return path;
  }
}

/** Returns the path of each. No name can be imported, so none hides a module. */
export function saveReproducers(
  folder: string,
  findings: ProbeResult["findings"],
): Map<Finding, string> {
  try {
    mkdirSync(folder, { recursive: true });
    return new Map(
      findings.map((finding) => {
        const { file, line } = finding.location;
        const stem = `${parse(file).name.replace(/[^\w-]/g, "_")}-${line}-${finding.kind}`;
        return [finding, saveAsNew(folder, stem, finding.reproducer)];
      }),
    );
  } catch (cause) {
    throw new UsageError(`cannot write to ${folder}: ${messageOf(cause)}`, { cause });
  }
}
