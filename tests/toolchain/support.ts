import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, BuildError, type BuildOptions, run, type RunOptions } from "cextant";
import { expect, type TestContext } from "vitest";
import { copyOfFolder, ROOT, scratchFolder } from "../support/paths.ts";
import { missing, requireTool } from "../support/tools.ts";

export const FIXTURES = join(ROOT, "tests/fixtures/toolchain");
export const PYODIDE_314 = join(ROOT, "node_modules/pyodide-314");
export const TOOLCHAINS = ["bundled", "clang", "emcc"] as const;

export const fixture = (name: string): string => readFileSync(join(FIXTURES, name), "utf8");

/** A folder with plain.c, whose answer() is 42, and these files. */
export const withPlain = (files: Record<string, string | Uint8Array>): string =>
  scratchFolder({ "plain.c": fixture("plain.c"), "module.h": fixture("module.h"), ...files });

export const copyOfFixtures = (): string => copyOfFolder(FIXTURES);

let emccVersion: string | undefined;

export function requireToolchain(context: TestContext, toolchain: BuildOptions["toolchain"]): void {
  const versions = ["-24", "-23", "-22", "-21", "-20", "-19"];
  if (toolchain === "emcc") {
    emccVersion ??= execFileSync(requireTool(context, "emcc"), ["--version"], { encoding: "utf8" });
    if (!/\b4\.0\.9\b/.test(emccVersion)) missing(context, "Emscripten 4.0.9");
  }
  if (toolchain === "clang") requireTool(context, ...versions.map((ending) => `wasm-ld${ending}`));
}

/** What a program prints; it has to succeed. */
export async function printed(options: RunOptions): Promise<string> {
  const { stdout, ...rest } = await run({ cwd: FIXTURES, ...options });
  expect(rest).toEqual({ exitCode: 0, stderr: "" });
  return stdout.trimEnd();
}

/** What a fixture module's answer() returns. */
export function answerOf(module: string, options: RunOptions): Promise<string> {
  return printed({ ...options, code: `import ${module}; print(${module}.answer())` });
}

export async function refusalOf(options: BuildOptions): Promise<BuildError> {
  const outcome = await build({ cwd: FIXTURES, ...options }).catch((error: unknown) => error);
  expect(outcome).toBeInstanceOf(BuildError);
  return outcome as BuildError;
}

/** The slow steps that a build went through. */
export async function stepsOf(options: BuildOptions): Promise<string[]> {
  const steps: string[] = [];
  await build({ ...options, onProgress: ({ message }) => void (message && steps.push(message)) });
  return steps;
}
