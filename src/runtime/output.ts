import { GuestStop } from "./errors.ts";
import type { GuestStreams, StreamName } from "./machine/streams.ts";

const MAX_CAPTURED_MEGABYTES = 64;

/** What the guest printed, from Python and from C. */
export interface Output {
  stdout: string;
  stderr: string;
}

/** Gets output as it is written. */
export type OutputListener = (text: string, stream: StreamName) => void;

/** Decodes the guest's output, and keeps it unless a listener takes it. */
export class OutputCollector implements GuestStreams {
  readonly #decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };
  #kept: Output = { stdout: "", stderr: "" };

  constructor(private readonly listener?: OutputListener) {}

  write(stream: StreamName, bytes: Uint8Array): void {
    const text = this.#decoders[stream].decode(bytes, { stream: true });
    if (this.listener) return this.listener(text, stream);
    if (this.#kept[stream].length + text.length > MAX_CAPTURED_MEGABYTES * 2 ** 20) {
      throw new GuestStop("limit", `the program printed more than ${MAX_CAPTURED_MEGABYTES} MB`);
    }
    this.#kept[stream] += text;
  }

  take(): Output {
    const output = this.#kept;
    this.#kept = { stdout: "", stderr: "" };
    return output;
  }
}
