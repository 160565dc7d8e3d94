import type { Reply } from "../../jobs/protocol.ts";

const BURST = 500;
const MILLISECONDS_PER_MESSAGE = 20;

/**
 * A message for each write would freeze the page under a program that prints in a loop. A busy
 * worker has no timers, so output is sent at once while an allowance lasts, and after that waits
 * for the next reply.
 */
export function paced(post: (replies: Reply[]) => void): (reply: Reply) => void {
  let waiting: Reply[] = [];
  /** When the allowance would be whole again. */
  let restored = 0;
  return (reply) => {
    const last = waiting.at(-1);
    if (reply.type === "output" && last?.type === "output" && last.stream === reply.stream) {
      last.text += reply.text;
    } else waiting.push(reply);

    const now = performance.now();
    if (reply.type !== "output") restored = 0;
    else if (restored - now > BURST * MILLISECONDS_PER_MESSAGE) return;
    restored = Math.max(restored, now) + MILLISECONDS_PER_MESSAGE;
    const replies = waiting;
    waiting = [];
    post(replies);
  };
}
