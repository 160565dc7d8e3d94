// Just enough of WASI preview 1 to run clang and wasm-ld. Unlike a general shim it reads the
// user's files on demand, and records every path asked for, which is what the cache depends on.
import { UsageError } from "../../base/errors.ts";
import type { Files, FileStatus } from "../../base/files.ts";
import { normalize } from "../../base/paths.ts";
import { concatBytes, decodeUtf8, encodeUtf8 } from "../../base/text.ts";
import { GuestMemory } from "../../base/wasm/memory.ts";
import type { SystemCalls, WasiProgram } from "./wasi-program.ts";

const ERRNO = { ok: 0, denied: 2, badDescriptor: 8, invalid: 28, missing: 44 };
const FILE_TYPE = { device: 2, folder: 3, file: 4 };
const OPEN_CREATE = 1;
const ROOT_DESCRIPTOR = 3;
const LONGEST_LOOPED_COPY = 64;

export interface WasiResult {
  status: number;
  log: string;
  written: Map<string, Uint8Array>;
  /** Every path looked up, whether or not it exists. */
  consulted: Set<string>;
}

class Exit {
  constructor(readonly status: number) {}
}

/** A file's bytes, growing as they are written. */
class Content {
  size: number;

  constructor(private buffer: Uint8Array = new Uint8Array()) {
    this.size = buffer.length;
  }

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.size);
  }

  resize(size: number): void {
    if (size > this.buffer.length) this.buffer = concatBytes([this.bytes, new Uint8Array(size)]);
    this.size = size;
  }

  write(position: number, source: Uint8Array, start: number, length: number): void {
    if (position + length > this.size) this.resize(position + length);
    const { buffer } = this;
    if (length > LONGEST_LOOPED_COPY) buffer.set(source.subarray(start, start + length), position);
    else for (let i = 0; i < length; i++) buffer[position + i] = source[start + i]!;
  }
}

interface OpenFile {
  path: string;
  type: number;
  content: Content;
  position: number;
}

export async function runWasi(
  program: WasiProgram,
  args: string[],
  files: Files,
): Promise<WasiResult> {
  const log: OpenFile = { path: "", type: FILE_TYPE.device, content: new Content(), position: 0 };
  const root: OpenFile = { path: "/", type: FILE_TYPE.folder, content: new Content(), position: 0 };
  const open = [log, log, log, root];
  const written = new Map<string, Content>();
  const consulted = new Set<string>();
  const inodes = new Map<string, number>();
  const encodedArgs = args.map((argument) => encodeUtf8(`${argument}\0`));

  const bytesAt = (at: number, length: number) => memory.view(at >>> 0, length);
  const put32 = (at: number, value: number) => (memory.setWord(at, value), ERRNO.ok);
  const put64 = (at: number, value: number) => put32(at, value) || put32(at + 4, value / 2 ** 32);
  const pathAt = (at: number, length: number) => normalize(decodeUtf8(bytesAt(at, length)));

  function statusOf(path: string): FileStatus | undefined {
    const own = written.get(path);
    if (own) return { isFolder: false, size: own.size };
    consulted.add(path);
    return files.status(path);
  }

  function putStatus(at: number, path: string, type: number, size: number): number {
    if (!inodes.has(path)) inodes.set(path, inodes.size + 1);
    bytesAt(at, 64).fill(0)[16] = type;
    put64(at + 8, inodes.get(path)!);
    return put64(at + 32, size);
  }

  function readFrom(file: OpenFile, vector: number, count: number): number {
    const start = file.position;
    for (let at = vector; at < vector + 8 * count; at += 8) {
      const chunk = file.content.bytes.subarray(file.position, file.position + memory.word(at + 4));
      memory.bytes.set(chunk, memory.word(at));
      file.position += chunk.length;
    }
    return file.position - start;
  }

  /** Clang writes text unbuffered, a word at a time, so this is called millions of times. */
  function writeTo(descriptor: number, vector: number, count: number, result: number): number {
    const file = open[descriptor];
    if (!file) return ERRNO.badDescriptor;
    const start = file.position;
    for (let at = vector; at < vector + 8 * count; at += 8) {
      const length = memory.word(at + 4);
      file.content.write(file.position, memory.bytes, memory.word(at), length);
      file.position += length;
    }
    return put32(result, file.position - start);
  }

  const onFile =
    <A extends unknown[]>(call: (file: OpenFile, ...rest: A) => number) =>
    (descriptor: number, ...rest: A) =>
      open[descriptor] ? call(open[descriptor], ...rest) : ERRNO.badDescriptor;
  const succeed = () => ERRNO.ok;

  const calls: SystemCalls = {
    args_sizes_get(count: number, size: number) {
      put32(count, args.length);
      return put32(size, concatBytes(encodedArgs).length);
    },
    args_get(pointers: number, at: number) {
      for (const [index, argument] of encodedArgs.entries()) {
        put32(pointers + 4 * index, at);
        bytesAt(at, argument.length).set(argument);
        at += argument.length;
      }
      return ERRNO.ok;
    },
    environ_sizes_get: (count: number, size: number) => put32(count, 0) || put32(size, 0),
    environ_get: succeed,
    // A fixed clock keeps __DATE__ and __TIME__ from making builds differ.
    clock_time_get: (_clock: number, _precision: bigint, at: number) => put64(at, 0),
    random_get: (at: number, length: number) => (bytesAt(at, length).fill(1), ERRNO.ok),
    proc_exit(status: number) {
      throw new Exit(status);
    },
    fd_prestat_get: (descriptor: number, at: number) =>
      descriptor === ROOT_DESCRIPTOR ? put32(at, 0) || put32(at + 4, 1) : ERRNO.badDescriptor,
    fd_prestat_dir_name: (_: number, at: number) => (bytesAt(at, 1).set(encodeUtf8("/")), ERRNO.ok),
    fd_close: succeed,
    fd_fdstat_get: onFile((file, at: number) => {
      bytesAt(at, 24).fill(0xff).fill(0, 0, 8)[0] = file.type;
      return ERRNO.ok;
    }),
    fd_filestat_get: onFile((file, at: number) =>
      putStatus(at, file.path, file.type, file.content.size),
    ),
    fd_filestat_set_size: onFile((file, size: bigint) => {
      file.content.resize(Number(size));
      return ERRNO.ok;
    }),
    fd_read: onFile((file, vector: number, count: number, at: number) =>
      put32(at, readFrom(file, vector, count)),
    ),
    fd_pread: onFile((file, vector: number, count: number, offset: bigint, at: number) =>
      put32(at, readFrom({ ...file, position: Number(offset) }, vector, count)),
    ),
    fd_write: writeTo,
    fd_seek: onFile((file, offset: bigint, whence: number, at: number) => {
      file.position = Number(offset) + [0, file.position, file.content.size][whence]!;
      return put64(at, file.position);
    }),
    path_filestat_get(_: number, _flags: number, name: number, length: number, at: number) {
      const path = pathAt(name, length);
      const status = statusOf(path);
      if (!status) return ERRNO.missing;
      return putStatus(at, path, status.isFolder ? FILE_TYPE.folder : FILE_TYPE.file, status.size);
    },
    path_open(_: number, _lookup: number, name: number, length: number, ...rest: number[]) {
      const [flags, , , , at] = rest;
      const path = pathAt(name, length);
      if (flags! & OPEN_CREATE) written.set(path, new Content());
      const status = statusOf(path);
      if (!status) return ERRNO.missing;
      const type = status.isFolder ? FILE_TYPE.folder : FILE_TYPE.file;
      const bytes = written.has(path) || status.isFolder ? new Uint8Array() : files.read(path);
      if (!bytes) return ERRNO.denied;
      const content = written.get(path) ?? new Content(bytes);
      return put32(at!, open.push({ path, type, content, position: 0 }) - 1);
    },
    path_rename(_: number, from: number, fromLength: number, _to: number, to: number, n: number) {
      const content = written.get(pathAt(from, fromLength));
      if (!content) return ERRNO.missing;
      written.delete(pathAt(from, fromLength));
      written.set(pathAt(to, n), content);
      return ERRNO.ok;
    },
    path_unlink_file: (_: number, name: number, length: number) =>
      written.delete(pathAt(name, length)) ? ERRNO.ok : ERRNO.missing,
    path_readlink: () => ERRNO.invalid,
  };

  const exports = await program.start(calls);
  const memory = new GuestMemory(exports.memory as WebAssembly.Memory);
  let status = 0;
  try {
    (exports._start as () => void)();
  } catch (thrown) {
    if (thrown instanceof UsageError) throw thrown;
    status = thrown instanceof Exit ? thrown.status : 1;
    if (!(thrown instanceof Exit)) {
      const words = encodeUtf8(`\nerror: the bundled compiler crashed: ${String(thrown)}\n`);
      log.content.write(log.position, words, 0, words.length);
    }
  }
  const outputs = [...written].map(([path, content]) => [path, content.bytes] as const);
  return { status, log: decodeUtf8(log.content.bytes), written: new Map(outputs), consulted };
}
