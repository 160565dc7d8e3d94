import { ERRNO, type FsStream } from "./emscripten-fs.ts";
import type { Machine } from "./pyodide.ts";

const UNBUFFERED = 2;
// A device number that neither Emscripten nor Pyodide uses.
const DEVICE_MAJOR = 200;

export type StreamName = "stdout" | "stderr";

export interface GuestStreams {
  /** `bytes` is a view of the guest's memory; copy it to keep it. */
  write(stream: StreamName, bytes: Uint8Array): void;
  /** Fills `buffer` from standard input, and returns 0 at its end. */
  read?(buffer: Uint8Array): number;
  /** Which of the three streams are terminals. */
  terminals?: readonly boolean[];
}

/** Connects descriptors 0 to 2, which serve Python and C alike. */
export function connectStreams(machine: Machine, streams: GuestStreams): void {
  const { fs, api, memory } = machine;
  const view = (buffer: Int8Array, offset: number, length: number) =>
    new Uint8Array(buffer.buffer, buffer.byteOffset + offset, length);

  for (const [descriptor, name] of (["stdin", "stdout", "stderr"] as const).entries()) {
    const device = fs.makedev(DEVICE_MAJOR, descriptor);
    fs.registerDevice(device, {
      open(stream: FsStream) {
        stream.seekable = false;
        if (streams.terminals?.[descriptor]) stream.tty = { ops: {} };
      },
      read: (_, ...range) => streams.read?.(view(...range)) ?? 0,
      write(_, buffer, offset, length) {
        if (name === "stdin") throw new fs.ErrnoError(ERRNO.brokenPipe);
        if (length > 0) streams.write(name, view(buffer, offset, length));
        return length;
      },
    });
    fs.unlink(`/dev/${name}`);
    fs.mkdev(`/dev/${name}`, device);
    fs.closeStream(descriptor);
    fs.open(`/dev/${name}`, name === "stdin" ? "r" : "w");
  }
  // Nothing is buffered, so print and printf keep their order, and a crash loses no output.
  api.setvbuf(memory.word(machine.addressOf("stdout")), 0, UNBUFFERED, 0);
}
