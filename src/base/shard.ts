/** Whether a name falls to this part of the work. Every machine agrees; `index` counts from 1. */
export function isInShard(
  name: string,
  { index, count }: { index: number; count: number },
): boolean {
  const hash = [...name].reduce((sum, c) => (sum * 31 + c.charCodeAt(0)) % 1_000_003, 0);
  return hash % count === index - 1;
}
