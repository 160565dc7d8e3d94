// What a program gets from outside, made repeatable: the same input has to give the same report,
// and forcing failures needs the program to do the same thing twice.
import { concatBytes } from "../../base/text.ts";
import type { Interpreter } from "../../runtime/interpreter.ts";
import type { GuestStreams } from "../../runtime/machine/streams.ts";

const MAX_CLOCK_READINGS = 2 ** 21;

/** The clocks and standard input, as one run saw them. */
export interface Recording {
  clock: number[];
  input: Uint8Array[];
  terminals?: readonly boolean[];
}

export class OutsideWorld {
  #position = { random: 0, clock: 0, input: 0 };
  readonly recording: Recording;
  readonly #replays: boolean;

  /** With a recording it plays that back, and with "record" it makes one. */
  constructor(private readonly source?: Recording | "record") {
    this.#replays = typeof source === "object";
    this.recording = typeof source === "object" ? source : { clock: [], input: [] };
  }

  /** When playing back, the program's output is dropped: the user has seen it already. */
  streams(real?: GuestStreams): GuestStreams {
    const { recording } = this;
    if (this.#replays) {
      const read = (buffer: Uint8Array) => {
        const chunk =
          recording.input[this.#position.input++]?.subarray(0, buffer.length) ?? concatBytes([]);
        buffer.set(chunk);
        return chunk.length;
      };
      return { terminals: recording.terminals, write() {}, read };
    }
    if (this.source !== "record") return real!;
    recording.terminals = real!.terminals;
    const read = (buffer: Uint8Array) => {
      const length = real!.read?.(buffer) ?? 0;
      recording.input.push(buffer.slice(0, length));
      return length;
    };
    return {
      terminals: real!.terminals,
      write: (stream, bytes) => real!.write(stream, bytes),
      read,
    };
  }

  connect(interpreter: Interpreter): void {
    const { hooks } = interpreter.machine;
    hooks.fillRandom = (bytes) => {
      for (let i = 0; i < bytes.length; i++) bytes[i] = scramble(++this.#position.random);
    };
    if (this.source) hooks.clock = (reading) => this.#clock(reading);
    interpreter.guard(() => interpreter.objects.askHost("seed_random"));
  }

  #clock(real: number): number {
    const { clock } = this.recording;
    if (!this.#replays) {
      if (clock.length < MAX_CLOCK_READINGS) clock.push(real);
      return real;
    }
    const recorded = clock[this.#position.clock++];
    // A forced failure may read the clocks in another order; time must still move on.
    return recorded !== undefined && Math.abs(recorded - real) < 1e11 ? recorded : real;
  }

  /** Returns a function that goes back to this point. */
  save(): () => void {
    const saved = { ...this.#position };
    return () => (this.#position = { ...saved });
  }
}

function scramble(counter: number): number {
  let value = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}
