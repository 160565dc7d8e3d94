import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const HOST_FIXTURES = join(ROOT, "tests/fixtures/host");

export const hostFixture = (name: string): string =>
  readFileSync(join(HOST_FIXTURES, name), "utf8");

/** The number of the line in a host fixture that ends with the comment `mark`. */
export function markedLine(name: string, mark: string): number {
  const index = hostFixture(name)
    .split("\n")
    .findIndex((line) => line.endsWith(`// ${mark}`) || line.endsWith(`# ${mark}`));
  if (index < 0) throw new Error(`${name} has no line marked "${mark}"`);
  return index + 1;
}

/** A folder with these files in it, which lasts until the test ends. */
export function scratchFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "cextant-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A copy that a test may change. */
export function copyOfFolder(original: string): string {
  const folder = scratchFolder();
  cpSync(original, folder, { recursive: true });
  return folder;
}

export const FORMAT_SAMPLES = join(ROOT, "tests/fixtures/formats");

/** Files like these are out in the world. Never change one; add another. */
export const formatSample = (name: string): string =>
  readFileSync(join(FORMAT_SAMPLES, name), "utf8");

/** These parts of the repository, built and with its dependencies, but without the playground's page. */
export function copyOfRepository(...parts: string[]): string {
  const folder = scratchFolder();
  for (const part of ["package.json", "dist", "scripts", ...parts]) {
    cpSync(join(ROOT, part), join(folder, part), {
      recursive: true,
      filter: (path) => path !== join(ROOT, "dist/page"),
    });
  }
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return folder;
}
