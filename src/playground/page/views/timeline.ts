// The history, arranged for stepping through and for drawing a part at a time.
import type { History, ObjectHistory, ReferenceEvent } from "cextant";

export interface Step {
  event: ReferenceEvent;
  lane: number;
}

export interface Timeline {
  /** The objects that something went wrong with come first. */
  lanes: ObjectHistory[];
  /** In order of time. */
  steps: Step[];
  /** Indexes into `steps`. */
  wrong: number[];
}

export function timelineOf({ objects }: History): Timeline {
  const isWrong = ({ events }: ObjectHistory) => events.some(({ wrong }) => wrong);
  const lanes = [...objects.filter(isWrong), ...objects.filter((object) => !isWrong(object))];
  const byOrder: Step[] = [];
  lanes.forEach(({ events }, lane) => {
    for (const event of events) byOrder[event.order] = { event, lane };
  });
  const steps = Object.values(byOrder);
  const wrong: number[] = [];
  steps.forEach(({ event }, index) => event.wrong && wrong.push(index));
  return { lanes, steps, wrong };
}

/** The index of the last item at or before `order`, or 0. */
export function indexAt<T>(items: T[], order: number, orderOf: (item: T) => number): number {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (orderOf(items[middle]!) <= order) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function nameOf({ type, preview }: ObjectHistory): string {
  return preview ? `${type} ${preview}` : type;
}
