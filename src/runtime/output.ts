import { messageOf } from "../base/errors.ts";
import { GuestStop } from "./errors.ts";
import type { GuestStreams, StreamName } from "./machine/streams.ts";

const MAX_CAPTURED_MEGABYTES = 64;

// By default a decoder drops a byte-order mark that comes first.
const newDecoder = () => new TextDecoder("utf-8", { ignoreBOM: true });

/** What the guest printed, from Python and from C. */
export interface Output {
  stdout: string;
  stderr: string;
}

/** Gets output as it is written. */
export type OutputListener = (text: string, stream: StreamName) => void;

/** Decodes the guest's output, and keeps it unless a listener takes it. */
export class OutputCollector implements GuestStreams {
  readonly #decoders = { stdout: newDecoder(), stderr: newDecoder() };
  #kept: Output = { stdout: "", stderr: "" };

  constructor(private readonly listener?: OutputListener) {}

  write(stream: StreamName, bytes: Uint8Array): void {
    const text = this.#decoders[stream].decode(bytes, { stream: true });
    if (this.listener) return this.#tell(this.listener, text, stream);
    if (this.#kept[stream].length + text.length > MAX_CAPTURED_MEGABYTES * 2 ** 20) {
      throw new GuestStop("limit", `the program printed more than ${MAX_CAPTURED_MEGABYTES} MB`);
    }
    this.#kept[stream] += text;
  }

  #tell(listener: OutputListener, text: string, stream: StreamName): void {
    try {
      if (text) listener(text, stream);
    } catch (thrown) {
      // Whatever is thrown here unwinds the guest's frames, so it has to count as a crash.
      if (thrown instanceof GuestStop) throw thrown;
      throw new GuestStop("abort", `onOutput threw: ${messageOf(thrown)}`);
    }
  }

  take(): Output {
    const output = this.#kept;
    this.#kept = { stdout: "", stderr: "" };
    return output;
  }
}
