import { join } from "node:path";
import { check, probe, type ProbeOptions, type ProbeResult } from "cextant";
import { expect } from "vitest";
import { brief, expectationsOf } from "../support/expectations.ts";
import { ROOT } from "../support/paths.ts";

export const FOLDER = join(ROOT, "tests/fixtures/probe");
export const INCLUDE = join(ROOT, "tests/fixtures/check");

export const optionsFor = (source: string, more: Partial<ProbeOptions> = {}): ProbeOptions => ({
  cwd: FOLDER,
  sources: [source],
  include: [INCLUDE],
  jobs: 1,
  runs: 4000,
  ...more,
});

export const probeFixture = (source: string, more?: Partial<ProbeOptions>) =>
  probe(optionsFor(source, more));

export const expectedIn = (source: string): string[] =>
  expectationsOf(join(FOLDER, source)).map(brief);

/** Each reproducer is short, and gives its finding under a check of the usual build. */
export async function expectReproducible(
  { findings }: ProbeResult,
  { cwd, sources, include }: ProbeOptions,
) {
  for (const { reproducer, kind, location, fault } of findings) {
    expect(reproducer.trimEnd().split("\n").length, reproducer).toBeLessThanOrEqual(10);
    const again = await check({ cwd, sources, include, code: reproducer, replay: fault?.replay });
    expect(
      again.findings.map((each) => `${each.kind} ${each.location.line}`),
      reproducer,
    ).toContain(`${kind} ${location.line}`);
  }
}
