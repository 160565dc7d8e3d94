import { isInShard } from "../../base/shard.ts";
import { matchesGlob } from "../../base/text.ts";
import type { Operation } from "./operations.ts";

export interface Selection {
  only: readonly string[];
  skip: readonly string[];
  shard?: { index: number; count: number };
}

/** A pattern that names a module or a type stands for all that is in it. */
export function isMatch(pattern: string, { aliases }: Pick<Operation, "aliases">): boolean {
  return aliases.some((alias) => matchesGlob(pattern, alias) || matchesGlob(`${pattern}.*`, alias));
}

/** A "helper" is called only to make the objects that the others need. */
export function standingOf(
  operation: Pick<Operation, "name" | "aliases">,
  { only, skip, shard }: Selection,
): "selected" | "helper" | "skipped" {
  const matchesAny = (patterns: readonly string[]) =>
    patterns.some((pattern) => isMatch(pattern, operation));
  if (matchesAny(skip)) return "skipped";
  if (only.length > 0 && !matchesAny(only)) return "helper";
  return shard && !isInShard(operation.name, shard) ? "helper" : "selected";
}
