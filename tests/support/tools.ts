import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import type { TestContext } from "vitest";

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Every program on PATH with one of these names. */
export function findTools(...names: string[]): string[] {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).filter(isProgram);
}

/** The path of the first of `names` that is on PATH. */
export const findTool = (...names: string[]): string | undefined => findTools(...names)[0];

/** Skips the test for want of `what`. Where everything should be installed, it fails instead. */
export function missing(context: Pick<TestContext, "skip">, what: string): never {
  const message = `${what} is not installed`;
  if (process.env.CEXTANT_REQUIRE_TOOLS === "1") throw new Error(message);
  return context.skip(message);
}

/** The path of the first of `names` that is on PATH; without one, the test does not go on. */
export function requireTool(context: Pick<TestContext, "skip">, ...names: string[]): string {
  return findTool(...names) ?? missing(context, names.join(" or "));
}
