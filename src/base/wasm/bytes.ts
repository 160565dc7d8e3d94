import { CextantError } from "../errors.ts";
import { concatBytes, decodeUtf8, encodeUtf8 } from "../text.ts";

/** Binary data ends early or holds a value that its format does not allow. */
export class MalformedError extends CextantError {
  override name = "MalformedError";
}

/** A cursor over bytes that throws `MalformedError` rather than read past their end. */
export class ByteReader {
  readonly bytes: Uint8Array;
  offset = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get done(): boolean {
    return this.offset >= this.bytes.length;
  }

  byte(): number {
    const value = this.bytes[this.offset++];
    if (value === undefined) throw new MalformedError("the data ends early");
    return value;
  }

  take(length: number): Uint8Array {
    if (length < 0 || this.offset + length > this.bytes.length) {
      throw new MalformedError("the data ends early");
    }
    return this.bytes.subarray(this.offset, (this.offset += length));
  }

  /** A little-endian number of `size` bytes. */
  fixed(size: number): number {
    return this.take(size).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  /** An unsigned LEB128 number. */
  unsigned(): number {
    for (let value = 0, scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new MalformedError("a number is too long");
  }

  signed(): number {
    const start = this.offset;
    const value = this.unsigned();
    return this.bytes[this.offset - 1]! & 0x40 ? value - 128 ** (this.offset - start) : value;
  }

  /** Bytes that follow their length. */
  sized(): Uint8Array {
    return this.take(this.unsigned());
  }

  name(): string {
    return decodeUtf8(this.sized());
  }

  cString(): string {
    const text = decodeUtf8(this.take(this.bytes.indexOf(0, this.offset) - this.offset));
    this.offset++;
    return text;
  }

  /** Items that follow their count. Each has to consume at least a byte. */
  vector<T>(readItem: () => T): T[] {
    const count = this.unsigned();
    if (count > this.bytes.length - this.offset) throw new MalformedError("a count is too large");
    return Array.from({ length: count }, readItem);
  }
}

export function unsignedBytes(value: number): number[] {
  const rest = Math.floor(value / 128);
  return rest === 0 ? [value] : [(value % 128) | 0x80, ...unsignedBytes(rest)];
}

export function sizedBytes(...chunks: Uint8Array[]): Uint8Array {
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  return concatBytes([Uint8Array.from(unsignedBytes(length)), ...chunks]);
}

export const nameBytes = (name: string): Uint8Array => sizedBytes(encodeUtf8(name));
