import { expect } from "vitest";
import { type CommandOptions, execute } from "../support/command.ts";

/** A project that has the package in its node_modules. */
export type Installation = CommandOptions & { cwd: string };

export async function succeed(
  [program, ...args]: string[],
  options: CommandOptions,
): Promise<string> {
  const { status, stdout, stderr } = await execute(program!, args, options);
  expect(status, `${program} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}
