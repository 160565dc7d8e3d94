import {
  existsSync,
  lstatSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { isatty } from "node:tty";
import { platform } from "#platform";
import { isClosedPipe, messageOf } from "../base/errors.ts";
import { UsageError } from "../index.ts";

const INPUT_FILE = /\.(?:[ch](?:c|h|pp|xx|\+\+)?|inc|i|py[wix]?|px[di]|toml|cfg|so|whl)$/i;

/** Writes a file whole or not at all, so that a kill or a full disk leaves the old one. */
export function writeOutputFile(path: string, content: string | Uint8Array): void {
  const unfinished = `${path}.${process.pid}.part`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const existing = lstatSync(path, { throwIfNoEntry: false });
    // A link, a device or a pipe, such as /dev/stdout, must not be replaced.
    if (existing && !existing.isFile()) return writeFileSync(path, content);
    try {
      writeFileSync(unfinished, content);
      renameSync(unfinished, path);
    } finally {
      rmSync(unfinished, { force: true });
    }
  } catch (cause) {
    throw new UsageError(`cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** A slip such as `--output spam.c` must not cost a source file. */
export function requireSafeOutput(path: string | undefined): void {
  if (path === undefined || !existsSync(path)) return;
  if (INPUT_FILE.test(path) || (statSync(path).isFile() && INPUT_FILE.test(realpathSync(path)))) {
    throw new UsageError(`${path} is not a report, so it is not overwritten; choose another name`);
  }
}

/** Unlike `process.stdout`, this does not let a full disk cut the text short in silence. */
export function printResult(text: string): void {
  if (isatty(1)) return void process.stdout.write(text);
  try {
    platform.system!.writeStandard(1, Buffer.from(text));
  } catch (cause) {
    // A reader that has seen enough, such as `head`, is no failure.
    if (isClosedPipe(cause)) return;
    throw new UsageError(`cannot write to standard output: ${messageOf(cause)}`, { cause });
  }
}

export function writeReport(path: string | undefined, text: string): void {
  if (path === undefined) printResult(text);
  else writeOutputFile(path, text);
}
