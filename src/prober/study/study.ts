import type { Context } from "../generate/builder.ts";

export interface Study extends Context {
  /** Whether something has been tried fewer than so many times. If so, this counts as one more. */
  claim(key: string, times?: number): boolean;
}
