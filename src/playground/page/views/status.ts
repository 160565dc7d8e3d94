// The footer's line of progress, and the notice under the header.
import type { Progress } from "cextant";
import { byId } from "../dom.ts";

let foreground: Progress | undefined;
let background: Progress = { message: "" };

function render(): void {
  // A job that waits for the background's download has no fraction of its own.
  const isDownloading = (background.fraction ?? 1) < 1 && foreground?.fraction === undefined;
  const { message, fraction } = isDownloading ? background : (foreground ?? background);
  const percent = fraction === undefined ? "" : ` ${Math.round(fraction * 100)}%`;
  byId("activity").textContent = message + percent;
  const bar = byId<HTMLProgressElement>("progress");
  bar.hidden = !foreground && fraction === undefined;
  if (fraction === undefined) bar.removeAttribute("value");
  else bar.value = fraction;
}

/** What the visitor is waiting for, if anything. */
export function showForeground(progress: Progress | undefined): void {
  foreground = progress;
  render();
}

export function showBackground(progress: Progress): void {
  background = progress;
  render();
}

/** An empty message takes the notice away. */
export function notify(message: string): void {
  byId("notice").hidden = !message;
  byId("notice-text").textContent = message;
}
