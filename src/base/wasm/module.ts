import { concatBytes } from "../text.ts";
import { ByteReader, MalformedError, nameBytes, sizedBytes, unsignedBytes } from "./bytes.ts";

export const SECTION = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  global: 6,
  export: 7,
  code: 10,
};
const HEADER = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
const KINDS = ["function", "table", "memory", "global", "tag"] as const;
const VALUE_TYPES: Record<number, string> = { 0x7f: "i32", 0x7e: "i64", 0x7d: "f32", 0x7c: "f64" };

export type ExternalKind = (typeof KINDS)[number];

export interface Section {
  id: number;
  /** Only a custom section has one. */
  name?: string;
  content: Uint8Array;
  /** Where `content` starts in the file. */
  offset: number;
}

export interface Import {
  module: string;
  name: string;
  kind: ExternalKind;
  /** A function's type, as "(i32, i32) -> i32". */
  signature?: string;
  sharedMemory?: boolean;
}

export interface Export {
  name: string;
  kind: ExternalKind;
  index: number;
}

export function isWasm(bytes: Uint8Array): boolean {
  return HEADER.every((byte, index) => bytes[index] === byte);
}

/** The parts of a WebAssembly file that linking depends on. Each method parses afresh. */
export class WasmFile {
  readonly sections: Section[] = [];

  constructor(bytes: Uint8Array) {
    if (!isWasm(bytes)) throw new MalformedError("it is not WebAssembly");
    const reader = new ByteReader(bytes);
    reader.take(HEADER.length);
    while (!reader.done) {
      const id = reader.byte();
      const body = new ByteReader(reader.sized());
      const name = id === SECTION.custom ? body.name() : undefined;
      const content = body.bytes.subarray(body.offset);
      this.sections.push({ id, name, content, offset: reader.offset - content.length });
    }
  }

  section(key: number | string): Section | undefined {
    return this.sections.find(({ id, name }) => id === key || name === key);
  }

  #vector<T>(id: number, readItem: (reader: ByteReader) => T): T[] {
    const section = this.section(id);
    if (!section) return [];
    const reader = new ByteReader(section.content);
    return reader.vector(() => readItem(reader));
  }

  #signatures(): string[] {
    return this.#vector(SECTION.type, (reader) => {
      if (reader.byte() !== 0x60) throw new MalformedError("a type is not a function type");
      const types = () => reader.vector(() => VALUE_TYPES[reader.byte()] ?? "ref").join(", ");
      return `(${types()}) -> ${types() || "void"}`;
    });
  }

  imports(): Import[] {
    const signatures = this.#signatures();
    return this.#vector(SECTION.import, (reader) => {
      const entry: Import = { module: reader.name(), name: reader.name(), kind: readKind(reader) };
      if (entry.kind === "function") entry.signature = signatures[reader.unsigned()];
      else if (entry.kind === "global") reader.take(2);
      else {
        if (entry.kind === "table") reader.byte();
        const flags = reader.byte();
        reader.unsigned();
        if (flags & 1) reader.unsigned();
        if (flags & 2) entry.sharedMemory = true;
      }
      return entry;
    });
  }

  exports(): Export[] {
    return this.#vector(SECTION.export, (reader) => ({
      name: reader.name(),
      kind: readKind(reader),
      index: reader.unsigned(),
    }));
  }

  /** The type index of each function that the file defines. */
  functionTypes(): number[] {
    return this.#vector(SECTION.function, (reader) => reader.unsigned());
  }

  /** The signature of every function by index, imported ones first. */
  functionSignatures(): (string | undefined)[] {
    const signatures = this.#signatures();
    const imported = this.imports().filter(({ kind }) => kind === "function");
    return [
      ...imported.map(({ signature }) => signature),
      ...this.functionTypes().map((type) => signatures[type]),
    ];
  }

  /** Where the body of each defined function lies within the code section. */
  functionBodies(): { start: number; end: number }[] {
    return this.#vector(SECTION.code, (reader) => {
      const { length } = reader.sized();
      return { start: reader.offset - length, end: reader.offset };
    });
  }

  /** A numbered part of the "name", "linking" or "dylink.0" section. */
  subsection(name: string, wanted: number): ByteReader | undefined {
    const reader = new ByteReader(this.section(name)?.content ?? new Uint8Array());
    if (name === "linking" && !reader.done) reader.unsigned();
    while (!reader.done) {
      const id = reader.byte();
      const content = reader.sized();
      if (id === wanted) return new ByteReader(content);
    }
    return undefined;
  }

  functionNames(): Map<number, string> {
    const reader = this.subsection("name", 1);
    return new Map(reader?.vector(() => [reader.unsigned(), reader.name()] as const));
  }
}

function readKind(reader: ByteReader): ExternalKind {
  const kind = KINDS[reader.byte()];
  if (!kind) throw new MalformedError("an import or export is of an unknown kind");
  return kind;
}

export function writeWasm(
  sections: readonly (Pick<Section, "id" | "name"> & { content: Uint8Array | Uint8Array[] })[],
): Uint8Array<ArrayBuffer> {
  // A section may be given in pieces, since each copy of a large one is slow.
  const parts = sections.flatMap(({ id, name, content }) => {
    const pieces = [name === undefined ? [] : nameBytes(name), content].flat();
    const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
    return [Uint8Array.of(id, ...unsignedBytes(size)), ...pieces];
  });
  return concatBytes([HEADER, ...parts]);
}

export function withCustomSection(file: Uint8Array, name: string, content: Uint8Array): Uint8Array {
  return concatBytes([file, Uint8Array.of(SECTION.custom), sizedBytes(nameBytes(name), content)]);
}
