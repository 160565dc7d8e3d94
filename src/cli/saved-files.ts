import { readdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const POLL_MILLISECONDS = 25;
// With many files, or a slow drive, polling takes at most this share of the time.
const MOST_BUSY = 0.02;
const LONGEST_PAUSE_MILLISECONDS = 250;
const SOURCE = /^[^.].*\.(?:[ch](?:c|h|pp|xx|\+\+)?|inc|py|pyx|pxd|pxi|toml)$/i;

function statusOf(path: string) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The source files in a folder; with `deep`, also in those below that are not tools' own. */
export function sourcesIn(folder: string, deep = false): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) return SOURCE.test(entry.name) ? [path] : [];
      const isOwn = !/^(?:\.|node_modules$|site-packages$)/.test(entry.name);
      return deep && isOwn ? sourcesIn(path, deep) : [];
    });
  } catch {
    return [];
  }
}

/** Differs after a save. For a folder, that is when a source file comes or goes. */
function stateOf(path: string): string {
  const status = statusOf(path);
  if (!status) return "missing";
  return status.isDirectory() ? sourcesIn(path).join() : `${status.mtimeMs} ${status.size}`;
}

/**
 * The files that one run depends on. They are polled, because events would miss a save made before
 * the run said that it had read the file, and do not arrive from network drives or containers.
 */
export class SavedFiles {
  readonly #states = new Map<string, string>();
  readonly #started = Date.now();

  get paths(): string[] {
    return [...this.#states.keys()];
  }

  /** Adds files, each with its folder, or folders. */
  add(paths: readonly string[]): void {
    for (const path of paths.map((path) => resolve(path))) {
      if (this.#states.has(path)) continue;
      const status = statusOf(path);
      const saved = status?.isFile() ? status.mtimeMs : 0;
      // A time in the future is a wrong clock, and would restart every run.
      const isNewer = saved > this.#started && saved <= Date.now() + 1;
      this.#states.set(path, isNewer ? "stale" : stateOf(path));
      if (status?.isFile()) this.add([dirname(path)]);
    }
  }

  #poll(): string[] {
    return this.paths.filter((path) => {
      const before = this.#states.get(path);
      return this.#states.set(path, stateOf(path)).get(path) !== before;
    });
  }

  /** Waits for a save, and for a burst of them to end. Gives the first path that changed. */
  async nextSave(signal: AbortSignal): Promise<string> {
    let pause = POLL_MILLISECONDS;
    for (let first: string | undefined; ;) {
      await sleep(pause, undefined, { signal });
      const began = performance.now();
      const changed = this.#poll();
      const fair = (performance.now() - began) / MOST_BUSY;
      pause = Math.min(Math.max(POLL_MILLISECONDS, fair), LONGEST_PAUSE_MILLISECONDS);
      if (first !== undefined && changed.length === 0) return first;
      first ??= changed[0];
    }
  }
}
