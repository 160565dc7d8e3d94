import { decodeUtf8 } from "../text.ts";

/** The guest's memory. Growth detaches a view, so never keep one across a call into the guest. */
export class GuestMemory {
  readonly #memory: WebAssembly.Memory;
  #bytes = new Uint8Array();
  #words = new Uint32Array();

  constructor(memory: WebAssembly.Memory) {
    this.#memory = memory;
  }

  get bytes(): Uint8Array {
    if (this.#bytes.length === 0) this.#bytes = new Uint8Array(this.#memory.buffer);
    return this.#bytes;
  }

  get words(): Uint32Array {
    if (this.#words.length === 0) this.#words = new Uint32Array(this.#memory.buffer);
    return this.#words;
  }

  word(address: number): number {
    return this.words[address >>> 2] ?? 0;
  }

  setWord(address: number, value: number): void {
    this.words[address >>> 2] = value;
  }

  /** A copy of `count` words. */
  wordsAt(address: number, count: number): number[] {
    return Array.from(this.words.subarray(address >>> 2, (address >>> 2) + count));
  }

  view(address: number, length: number): Uint8Array {
    return this.bytes.subarray(address, address + length);
  }

  cString(address: number): string {
    return decodeUtf8(this.bytes.subarray(address, this.bytes.indexOf(0, address)));
  }
}
