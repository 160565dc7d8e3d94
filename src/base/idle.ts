// Work that makes the next job quicker, and that waits until a worker has had none for a while.

const QUIET_MILLISECONDS = 200;

const waiting = new Set<() => void>();
let timer: ReturnType<typeof setTimeout> | undefined;

export function whenIdle(work: () => void): void {
  waiting.add(work);
}

export function setIdle(isIdle: boolean): void {
  clearTimeout(timer);
  if (!isIdle || waiting.size === 0) return;
  timer = setTimeout(() => {
    for (const work of waiting) work();
    waiting.clear();
  }, QUIET_MILLISECONDS);
}
