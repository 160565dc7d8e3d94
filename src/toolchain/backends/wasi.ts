// Just enough of WASI preview 1 to run clang and wasm-ld. Unlike a general shim it reads the
// user's files on demand, and records every path asked for, which is what the cache depends on.
import { UsageError } from "../../base/errors.ts";
import type { Files, FileStatus } from "../../base/files.ts";
import { normalize } from "../../base/paths.ts";
import { concatBytes, decodeUtf8, encodeUtf8 } from "../../base/text.ts";

const ERRNO = { ok: 0, denied: 2, badDescriptor: 8, invalid: 28, missing: 44, unsupported: 52 };
const FILE_TYPE = { device: 2, folder: 3, file: 4 };
const OPEN_CREATE = 1;
const ROOT_DESCRIPTOR = 3;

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
}

interface OpenFile {
  path: string;
  type: number;
  content: Content;
  position: number;
}

export async function runWasi(
  program: WebAssembly.Module,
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

  const bytesAt = (at: number, length: number) => new Uint8Array(memory.buffer, at >>> 0, length);
  const view = () => new DataView(memory.buffer);
  const put32 = (at: number, value: number) => (view().setUint32(at, value, true), ERRNO.ok);
  const put64 = (at: number, value: number) => (
    view().setBigUint64(at, BigInt(value), true),
    ERRNO.ok
  );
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

  /** Calls `move` for each buffer of an I/O vector, and returns how many bytes moved. */
  function transfer(vector: number, count: number, move: (buffer: Uint8Array) => number): number {
    const parts = new Uint32Array(memory.buffer, vector, count * 2);
    let total = 0;
    for (let i = 0; i < count; i++) total += move(bytesAt(parts[2 * i]!, parts[2 * i + 1]!));
    return total;
  }

  function readInto(file: OpenFile, buffer: Uint8Array): number {
    const chunk = file.content.bytes.subarray(file.position, file.position + buffer.length);
    buffer.set(chunk);
    file.position += chunk.length;
    return chunk.length;
  }

  function writeFrom(file: OpenFile, buffer: Uint8Array): number {
    file.content.resize(Math.max(file.content.size, file.position + buffer.length));
    file.content.bytes.set(buffer, file.position);
    file.position += buffer.length;
    return buffer.length;
  }

  const onFile =
    <A extends unknown[]>(call: (file: OpenFile, ...rest: A) => number) =>
    (descriptor: number, ...rest: A) =>
      open[descriptor] ? call(open[descriptor], ...rest) : ERRNO.badDescriptor;
  const succeed = () => ERRNO.ok;

  const calls: Record<string, (...args: never[]) => number> = {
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
      put32(at, transfer(vector, count, readInto.bind(null, file))),
    ),
    fd_pread: onFile((file, vector: number, count: number, offset: bigint, at: number) =>
      put32(
        at,
        transfer(vector, count, readInto.bind(null, { ...file, position: Number(offset) })),
      ),
    ),
    fd_write: onFile((file, vector: number, count: number, at: number) =>
      put32(at, transfer(vector, count, writeFrom.bind(null, file))),
    ),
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

  const imports = WebAssembly.Module.imports(program).map(({ name }) => [
    name,
    calls[name] ?? (() => ERRNO.unsupported),
  ]);
  const { exports } = await WebAssembly.instantiate(program, {
    wasi_snapshot_preview1: Object.fromEntries(imports) as WebAssembly.ModuleImports,
  });
  const memory = exports.memory as WebAssembly.Memory;
  let status = 0;
  try {
    (exports._start as () => void)();
  } catch (thrown) {
    if (thrown instanceof UsageError) throw thrown;
    status = thrown instanceof Exit ? thrown.status : 1;
    if (!(thrown instanceof Exit)) {
      writeFrom(log, encodeUtf8(`\nerror: the bundled compiler crashed: ${String(thrown)}\n`));
    }
  }
  const outputs = [...written].map(([path, content]) => [path, content.bytes] as const);
  return { status, log: decodeUtf8(log.content.bytes), written: new Map(outputs), consulted };
}
