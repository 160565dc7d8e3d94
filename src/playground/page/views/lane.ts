// One object's count over time: the few steps around the present in full, and all of them small.
import type { ObjectHistory, ReferenceEvent } from "cextant";
import { counted, html, svg } from "../dom.ts";
import { indexAt } from "./timeline.ts";

export const LANE_HEIGHT = 96;
const NAME_WIDTH = 92;
const STEP_WIDTH = 122;
const [TOP, BOTTOM] = [15, 41];
const CHARACTER_WIDTH = 6.4;
const OVERVIEW = { width: 76, height: 18 };

const levelOf = ({ count }: ReferenceEvent) => count ?? 0;

/** Maps the range of `levels` onto `bottom`..`top`. Small counts share a scale that starts at 0. */
function scale(levels: number[], top: number, bottom: number): (level: number) => number {
  const most = levels.reduce((a, b) => Math.max(a, b), 2);
  const least = most > 4 ? levels.reduce((a, b) => Math.min(a, b), most - 2) : 0;
  return (level) => bottom - ((level - least) / (most - least)) * (bottom - top);
}

const overviews = new WeakMap<ReferenceEvent[], string>();

/** A stroke for each pixel, from the least count there to the greatest. */
function overviewPath(events: ReferenceEvent[]): string {
  const levels = events.map(levelOf);
  const y = scale(levels, 2, OVERVIEW.height - 2);
  const indexOf = (x: number) => Math.floor((x * levels.length) / OVERVIEW.width);
  const points = Array.from({ length: OVERVIEW.width }, (_, x) => {
    const part = levels.slice(indexOf(x), indexOf(x + 1) + 1);
    return `${x},${y(Math.min(...part))} ${x},${y(Math.max(...part))}`;
  });
  return `M${points.join(" ")}`;
}

function overview(events: ReferenceEvent[], at: number): SVGElement {
  if (!overviews.has(events)) overviews.set(events, overviewPath(events));
  const x = 1 + (at / events.length) * (OVERVIEW.width - 2);
  return svg(
    "svg",
    { ...OVERVIEW, class: "overview" },
    svg("path", { class: "count", d: overviews.get(events)! }),
    svg("path", { class: "cursor", d: `M${x},0V${OVERVIEW.height}` }),
  );
}

function drawStep(event: ReferenceEvent, x: number, y: number, width: number): SVGElement[] {
  const { kind, count, call, location, wrong } = event;
  const room = Math.floor((width - 6) / CHARACTER_WIDTH);
  const text = (role: string, baseline: number, words: string) =>
    svg(
      "text",
      { class: role, x, y: baseline },
      words.length > room ? `${words.slice(0, room - 1)}…` : words,
    );
  return [
    svg("title", {}, [kind, call, location?.source?.trim(), wrong].filter(Boolean).join("\n")),
    svg("rect", { x: x - width / 2 + 1, y: 3, width: width - 2, height: LANE_HEIGHT - 7, rx: 6 }),
    svg("circle", { class: kind, cx: x, cy: y, r: 9 }),
    svg("text", { class: "number", x, y: y + 4 }, `${count ?? "∞"}`),
    text("verb", 63, wrong ? `✕ ${kind}` : kind),
    text("call", 75, call ?? ""),
    text("line", call ? 87 : 75, location ? `line ${location.line}` : "by Python"),
  ];
}

export function drawLane(
  { type, preview, events }: ObjectHistory,
  now: number,
  width: number,
  onChoose: (event: ReferenceEvent) => void,
): HTMLElement {
  const chartWidth = Math.max(STEP_WIDTH, width - NAME_WIDTH);
  const fit = Math.max(2, Math.floor(chartWidth / STEP_WIDTH));
  const stepWidth = chartWidth / fit;
  const at = indexAt(events, now, ({ order }) => order);
  const first = Math.max(0, Math.min(at - Math.floor(fit / 2), events.length - fit));
  const shown = events.slice(first, first + fit);
  const x = (index: number) => (index + 0.5) * stepWidth;
  const height = scale(shown.map(levelOf), TOP, BOTTOM);
  const y = (event: ReferenceEvent) => height(levelOf(event));

  // The line runs to the edge where there are more steps, or where the object lives on.
  const isOver = first + fit >= events.length && events.at(-1)!.kind === "freed";
  const path =
    `M${first > 0 ? 0 : x(0)},${y(shown[0]!)}` +
    shown.map((event, index) => `H${x(index)}V${y(event)}`).join("") +
    (isOver ? "" : `H${chartWidth}`);
  const steps = shown.map((event, index) => {
    const state = [event.wrong && "wrong", event.order === now && "current"].filter(Boolean);
    const parts = drawStep(event, x(index), y(event), stepWidth);
    const group = svg("g", { class: ["step", ...state].join(" ") }, ...parts);
    group.onclick = () => onChoose(event);
    return group;
  });
  return html(
    "div",
    { className: "lane" },
    html(
      "div",
      { className: "object", title: `${type} ${preview ?? ""}` },
      html("b", {}, type),
      preview && html("code", {}, preview),
      events.length > fit && overview(events, at),
      events.length > fit && html("small", {}, counted(events.length, "step")),
    ),
    svg(
      "svg",
      { width: chartWidth, height: LANE_HEIGHT - 1 },
      svg("path", { class: "count", d: path }),
      ...steps,
    ),
  );
}
