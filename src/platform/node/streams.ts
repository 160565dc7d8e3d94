// Blocking access to the process's standard streams, which also works in a worker.
import { readSync, writeSync } from "node:fs";
import { isatty, WriteStream } from "node:tty";

const neverSignalled = new Int32Array(new SharedArrayBuffer(4));
const consoles = new Map<number, WriteStream>();

/** Node leaves pipes and terminals non-blocking, so a transfer may have to wait its turn. */
function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(neverSignalled, 0, 0, 2);
    }
  }
}

/** A Windows console takes plain bytes to be in its code page. A terminal stream gives it UTF-16. */
function consoleAt(descriptor: number): WriteStream | undefined {
  if (process.platform !== "win32" || !isatty(descriptor)) return undefined;
  if (!consoles.has(descriptor)) consoles.set(descriptor, new WriteStream(descriptor));
  return consoles.get(descriptor);
}

export function writeStandard(descriptor: 1 | 2, bytes: Uint8Array): void {
  const stream = consoleAt(descriptor);
  // Its writes block, but its bookkeeping waits for the event loop, which a running guest holds up.
  if (stream) return void stream.write(Buffer.from(bytes));
  for (let done = 0; done < bytes.length;) {
    done += whenReady(() => writeSync(descriptor, bytes, done));
  }
}

export const readStandard = (buffer: Uint8Array): number => whenReady(() => readSync(0, buffer));
