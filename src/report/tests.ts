import type { TestCounts } from "../base/test-counts.ts";

const MAX_REASONS = 6;

/** The runner has given its own summary, so this says something only if tests could not run. */
export function formatTests({ passed, failed, broken, skipped, unable }: TestCounts): string[] {
  if (unable.length === 0) return [];
  const total = unable.reduce((sum, { count }) => sum + count, 0);
  const counts = [
    `${passed} passed`,
    `${failed} failed`,
    ...(broken ? [`${broken} could not be set up`] : []),
    ...(skipped ? [`${skipped} skipped`] : []),
    `${total} cannot run here`,
  ];
  const more = unable.length - MAX_REASONS;
  return [
    `Tests: ${counts.join(", ")}.`,
    ...unable
      .toSorted((a, b) => b.count - a.count)
      .slice(0, MAX_REASONS)
      .map(
        ({ count, reason }) =>
          `  ${count} ${count > 1 ? reason.replace(/^needs/, "need") : reason}`,
      ),
    ...(more > 0 ? [`  and ${more} more reasons`] : []),
  ];
}
