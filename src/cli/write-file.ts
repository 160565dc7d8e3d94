import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { UsageError } from "../index.ts";

/** Writes a file whole or not at all, so that a kill or a full disk leaves the old one. */
export function writeOutputFile(path: string, content: string | Uint8Array): void {
  const unfinished = `${path}.${process.pid}.part`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const existing = statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if (existing && !existing.isFile()) return writeFileSync(path, content);
    try {
      writeFileSync(unfinished, content);
      renameSync(unfinished, path);
    } finally {
      rmSync(unfinished, { force: true });
    }
  } catch (cause) {
    throw new UsageError(`cannot write ${path}: ${(cause as Error).message}`, { cause });
  }
}

/** A slip such as `--output spam.c` must not cost a source file. */
export function requireSafeOutput(path: string | undefined): void {
  if (
    path !== undefined &&
    /\.(?:c|cc|cpp|cxx|h|hpp|i|py|toml|so|whl)$/i.test(path) &&
    existsSync(path)
  ) {
    throw new UsageError(`${path} is not a report, so it is not overwritten; choose another name`);
  }
}

export function writeReport(path: string | undefined, text: string): void {
  if (path === undefined) process.stdout.write(text);
  else writeOutputFile(path, text);
}
