/** The base of every error that Cextant throws on purpose. */
export class CextantError extends Error {
  override name = "CextantError";
}

/** An option, path or input file cannot be used as given. */
export class UsageError extends CextantError {
  override name = "UsageError";
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  const hasMessage = typeof thrown === "object" && thrown !== null && "message" in thrown;
  return String(hasMessage ? thrown.message : thrown);
}

/** Whether a write failed only because its reader has gone. */
export function isClosedPipe(error: unknown): boolean {
  const { code } = error as { code?: string };
  return code === "EPIPE" || code === "ECONNRESET";
}
