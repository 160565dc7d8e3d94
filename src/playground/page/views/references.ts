import type { History, Location, ReferenceEvent } from "cextant";
import { byId, fill, html } from "../dom.ts";
import { drawLane, LANE_HEIGHT } from "./lane.ts";
import { indexAt, nameOf, type Timeline, timelineOf } from "./timeline.ts";

const MEANINGS: Record<ReferenceEvent["kind"], string> = {
  new: "a new reference",
  acquired: "a reference is taken",
  borrowed: "borrowed, not owned",
  kept: "the call keeps a reference of its own",
  stored: "a reference is stored",
  stolen: "the call steals the reference",
  released: "a reference is released",
  returned: "returned to the caller",
  freed: "freed",
};
// Browsers cap an element's height, the lowest near 17 million pixels.
const MAX_HEIGHT = 10_000_000;

/** The picture of the references. Only the lanes in view exist, however long the history. */
export class References {
  readonly #scroller = byId("lanes");
  readonly #slider = byId<HTMLInputElement>("step");
  readonly #window = html("div", { className: "window" });
  readonly #extent = html("div", { className: "extent" }, this.#window);
  #timeline: Timeline = { lanes: [], steps: [], wrong: [] };
  #truncated = false;
  #at = 0;

  constructor(private readonly onStep: (event: ReferenceEvent) => void) {
    this.#scroller.append(this.#extent);
    this.#scroller.onscroll = () => this.#draw();
    new ResizeObserver(() => requestAnimationFrame(() => this.#draw())).observe(this.#scroller);
    this.#slider.oninput = () => this.#step(this.#slider.valueAsNumber);
    byId("previous").onclick = () => this.#step(this.#at - 1);
    byId("next").onclick = () => this.#step(this.#at + 1);
    byId("next-wrong").onclick = () => {
      const { wrong } = this.#timeline;
      this.#step(wrong.find((index) => index > this.#at) ?? wrong[0]!);
    };
    this.#scroller.onkeydown = ({ key }) => {
      if (key === "ArrowLeft") this.#step(this.#at - 1);
      if (key === "ArrowRight") this.#step(this.#at + 1);
    };
  }

  show(history: History | undefined): void {
    this.#timeline = timelineOf(history ?? { objects: [], truncated: false });
    this.#truncated = history?.truncated ?? false;
    const { lanes, steps, wrong } = this.#timeline;
    byId("stepper").hidden = steps.length === 0;
    byId("next-wrong").hidden = wrong.length === 0;
    this.#slider.max = `${steps.length - 1}`;
    this.#extent.style.height = `${Math.min(lanes.length * LANE_HEIGHT, MAX_HEIGHT)}px`;
    this.#scroller.scrollTop = 0;
    if (steps.length > 0) return this.#moveTo(wrong[0] ?? 0);
    const text = history
      ? "The extension took and released no references."
      : "After a run, each object that the extension touched is here, with its count over time.";
    fill(byId("caption"), html("span", { className: "muted" }, text));
    this.#draw();
  }

  /** Goes to the wrong step at a finding's line, if there is one. */
  showWrongAt({ file, line }: Location): void {
    const { steps, wrong } = this.#timeline;
    const index = wrong.find((index) => {
      const { location } = steps[index]!.event;
      return location?.file === file && location.line === line;
    });
    if (index !== undefined) this.#moveTo(index);
  }

  /** A move that the visitor made, which the source follows. */
  #step(index: number): void {
    const step = this.#timeline.steps[index];
    if (!step) return;
    this.#moveTo(index);
    this.onStep(step.event);
  }

  #moveTo(index: number): void {
    const { lanes, steps } = this.#timeline;
    const { event, lane } = steps[index]!;
    this.#slider.valueAsNumber = this.#at = index;
    const position = `Step ${(index + 1).toLocaleString("en")} of ${steps.length.toLocaleString("en")}`;
    const count = event.count === null ? "immortal" : `count ${event.count}`;
    const caption = byId("caption");
    fill(
      caption,
      html("span", { className: "muted" }, position, this.#truncated && " (the rest are left out)"),
      " · ",
      html("b", {}, nameOf(lanes[lane]!)),
      `: ${MEANINGS[event.kind]}; ${count}. `,
      event.wrong && html("b", { className: "bad" }, `✕ ${event.wrong} `),
      html("code", {}, event.location?.source?.trim()),
    );
    this.#slider.ariaValueText = caption.textContent;

    const { scrollTop, clientHeight } = this.#scroller;
    const top = lane * LANE_HEIGHT;
    const wanted = Math.min(
      top,
      Math.max(scrollTop * this.#pace, top + LANE_HEIGHT - clientHeight),
    );
    this.#scroller.scrollTop = wanted / this.#pace;
    this.#draw();
  }

  /** How many pixels of lanes pass for each that is scrolled; 1 but for a huge history. */
  get #pace(): number {
    const { clientHeight } = this.#scroller;
    const height = this.#timeline.lanes.length * LANE_HEIGHT;
    return height > MAX_HEIGHT ? (height - clientHeight) / (MAX_HEIGHT - clientHeight) : 1;
  }

  #draw(): void {
    const { lanes, steps } = this.#timeline;
    const { scrollTop, clientHeight, clientWidth } = this.#scroller;
    const top = scrollTop * this.#pace;
    const first = Math.floor(top / LANE_HEIGHT);
    const visible = lanes.slice(first, Math.ceil((top + clientHeight) / LANE_HEIGHT));
    const now = steps[this.#at]?.event.order ?? 0;
    const choose = ({ order }: ReferenceEvent) =>
      this.#step(indexAt(steps, order, ({ event }) => event.order));
    this.#window.style.top = `${scrollTop - (top % LANE_HEIGHT)}px`;
    fill(this.#window, ...visible.map((lane) => drawLane(lane, now, clientWidth - 4, choose)));
  }
}
