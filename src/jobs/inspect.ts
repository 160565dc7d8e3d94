import { UsageError } from "../base/errors.ts";
import type { Inspection } from "../inspector/inspection.ts";
import { performJob, sendable } from "./client.ts";
import type { InspectOptions } from "./options.ts";

/** Builds, imports each module in a worker, and tells what it offers and what it needs. */
export async function inspect(options: InspectOptions): Promise<Inspection> {
  if (!options.sources?.length && !options.extensions?.length) {
    throw new UsageError("there is nothing to inspect");
  }
  return performJob("inspect", sendable(options), options);
}
