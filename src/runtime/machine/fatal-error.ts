import { decodeUtf8 } from "../../base/text.ts";

const OPENING = "Fatal Python error: ";
const MAX_CHARACTERS = 500;

/**
 * Picks up what CPython says just before it aborts. It writes the opening words on their own, to a
 * descriptor that a test runner may have redirected.
 */
export class FatalErrorReader {
  #text: string | undefined;

  /** Gets the first piece of each write. */
  see(bytes: Uint8Array): void {
    if (bytes.length === OPENING.length && decodeUtf8(bytes) === OPENING) this.#text = "";
    else if (this.#text !== undefined && this.#text.length < MAX_CHARACTERS)
      this.#text += decodeUtf8(bytes.subarray(0, MAX_CHARACTERS));
  }

  take(): string | undefined {
    const text = this.#text?.split("\n", 1)[0];
    this.#text = undefined;
    return text;
  }
}
