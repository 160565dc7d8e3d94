// The parts of Emscripten's file system that Cextant uses. Emscripten ships no types for them.

export interface FsNode {
  id: number;
  name: string;
  parent: FsNode;
  mode: number;
  mtime: number;
  /** A folder's children by name, or a file's bytes. */
  contents: Record<string, FsNode> | Uint8Array | null;
  usedBytes: number;
  node_ops: NodeOperations;
  stream_ops: StreamOperations;
}

export interface FsStream {
  node: FsNode;
  seekable: boolean;
  tty?: object;
  shared: { position: number; flags: number };
}

export interface NodeOperations {
  lookup(parent: FsNode, name: string): FsNode;
  readdir(node: FsNode): string[];
  mknod(parent: FsNode, name: string, mode: number, device: number): FsNode;
  symlink(parent: FsNode, name: string, target: string): FsNode;
  unlink(parent: FsNode, name: string): void;
  rmdir(parent: FsNode, name: string): void;
  rename(node: FsNode, newParent: FsNode, newName: string): void;
  setattr(node: FsNode, attributes: object): void;
}

type Transfer = (stream: FsStream, buffer: Int8Array, offset: number, length: number) => number;

export interface StreamOperations {
  open?(stream: FsStream): void;
  read?: Transfer;
  write?: Transfer;
  msync?: Transfer;
}

export interface EmscriptenFs {
  ErrnoError: new (errno: number) => Error;
  currentPath: string;
  nextInode: number;
  streams: (FsStream | null)[];
  filesystems: {
    MEMFS: {
      createNode(parent: FsNode, name: string, mode: number, device: number): FsNode;
      ops_table: Record<"dir" | "file", { node: NodeOperations; stream: StreamOperations }>;
    };
    NODEFS?: object;
  };
  lookupPath(path: string): { node: FsNode };
  hashAddNode(node: FsNode): void;
  hashRemoveNode(node: FsNode): void;
  isDir(mode: number): boolean;
  makedev(major: number, minor: number): number;
  registerDevice(device: number, operations: StreamOperations): void;
  mkdev(path: string, device: number): void;
  mkdirTree(path: string): void;
  mount(type: object, options: object, path: string): void;
  writeFile(path: string, content: Uint8Array): void;
  unlink(path: string): void;
  open(path: string, flags: string): FsStream;
  closeStream(descriptor: number): void;
}

export const ERRNO = { noEntry: 44, brokenPipe: 64, noSpace: 51, notImplemented: 52 };

export const childrenOf = (folder: FsNode) => folder.contents as Record<string, FsNode>;
